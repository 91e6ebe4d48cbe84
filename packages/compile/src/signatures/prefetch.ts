// Describing a class asks the checker one question after another, and each is a round trip. This asks the usual ones
// beforehand, for many classes side by side, so that they share a few. It decides nothing: what it misses is asked later.
import {
  SyntaxKind,
  type ClassLikeDeclaration,
  type ConstructorDeclaration,
  type MethodDeclaration,
  type Node,
  type TypeReferenceNode,
} from 'typescript/ast'
import { all, SymbolFlags, type APIRequestGenerator, type Checker, type Type } from 'typescript/sync'
import { calleeOf } from '../decorators.ts'
import { isSource } from '../paths.ts'
import { decoratorsOf, findAll, hasDecorators, isDecorated } from '../syntax.ts'

type Asking = APIRequestGenerator<void>

/** How far into a type's members it looks. A generic type can make a new one at each level, for ever. */
const MAX_DEPTH = 6

const seen = new WeakSet<Type>()

export function* prefetch(classes: ClassLikeDeclaration[], checker: Checker): Asking {
  yield* all(...classes.filter(hasDecorators).map((node) => askOfClass(node, checker)))
}

function* askOfClass(node: ClassLikeDeclaration, checker: Checker): Asking {
  const members = node.members.flatMap((member) => {
    if (member.kind === SyntaxKind.Constructor) return askOfConstructor(member as ConstructorDeclaration, checker)
    const isHandler = member.kind === SyntaxKind.MethodDeclaration && isDecorated(member)
    return isHandler ? askOfMethod(member as MethodDeclaration, checker) : []
  })
  const decorators = decoratorsOf(node).map(({ expression }) => askOfDecorator(calleeOf(expression), checker))
  yield* all(askOfInstance(node, checker), ...members, ...decorators)
}

function* askOfInstance(node: ClassLikeDeclaration, checker: Checker): Asking {
  const symbol = yield* checker.getSymbolOfNode.gen(node)
  if (!symbol) return
  const instance = yield* checker.getDeclaredTypeOfSymbol.gen(symbol)
  yield* all(instance.getSymbol.gen(), instance.getProperties.gen())
}

function* askOfDecorator(callee: Node, checker: Checker): Asking {
  const symbol = yield* checker.getSymbolAtLocation.gen(callee)
  if (symbol && symbol.flags & SymbolFlags.Alias) yield* checker.getImmediateAliasedSymbol.gen(symbol)
}

function* askOfConstructor(node: ConstructorDeclaration, checker: Checker): Asking {
  const signature = yield* checker.getSignatureFromDeclaration.gen(node)
  const parameters = yield* signature.getParameters.gen()
  const types = parameters.map((parameter) => checker.getTypeOfSymbol.gen(parameter))
  yield* all(...types, ...node.parameters.map(({ type }) => askOfName(type, checker)))
}

/** Any parameter with no decorator may be written as `Inject<…>`, under another name. */
function* askOfName(written: Node | undefined, checker: Checker): Asking {
  if (written?.kind !== SyntaxKind.TypeReference) return
  const symbol = yield* checker.getSymbolAtLocation.gen((written as TypeReferenceNode).typeName)
  if (symbol && symbol.flags & SymbolFlags.Alias) yield* checker.getAliasedSymbol.gen(symbol)
}

function* askOfMethod(node: MethodDeclaration, checker: Checker): Asking {
  const initializers = node.parameters.flatMap(({ initializer }) => initializer ?? [])
  const locations = [...initializers, ...namedTypesOf(node)].map((location) => checker.getTypeAtLocation.gen(location))
  const names = node.parameters.filter((one) => !isDecorated(one)).map(({ type }) => askOfName(type, checker))
  const [signature] = yield* all(checker.getSignatureFromDeclaration.gen(node), all(...locations, ...names))
  const [returned, parameters] = yield* all(signature.getReturnType.gen(), signature.getParameters.gen())
  const types = yield* all(...parameters.map((parameter) => checker.getTypeOfSymbol.gen(parameter)))
  yield* askOfTypes([returned, ...types], checker, MAX_DEPTH)
}

/** The types with no type arguments that a method's parameters and answer are written with. */
export function namedTypesOf({ parameters, type }: MethodDeclaration): TypeReferenceNode[] {
  const annotations = [...parameters.map((parameter) => parameter.type), type].filter((one) => one !== undefined)
  const isNamed = (node: Node): boolean =>
    node.kind === SyntaxKind.TypeReference && !(node as TypeReferenceNode).typeArguments
  return annotations.flatMap((annotation) => findAll<TypeReferenceNode>(annotation, isNamed))
}

function* askOfTypes(types: readonly Type[], checker: Checker, depth: number): Asking {
  if (depth > 0) yield* all(...types.map((type) => askOfType(type, checker, depth - 1)))
}

function* askOfType(type: Type, checker: Checker, depth: number): Asking {
  if (seen.has(type)) return
  seen.add(type)
  if (type.isUnionType() || type.isIntersectionType()) {
    return yield* askOfTypes(yield* type.getTypes.gen(), checker, depth)
  }
  if (!type.isObjectType()) return

  const symbol = yield* type.getSymbol.gen()
  if (symbol?.name === 'Array') {
    const element = yield* type.getNumberIndexType.gen()
    return yield* askOfTypes(element ? [element] : [], checker, depth)
  }
  // The members of a service or of a library's type may lead anywhere, and are often not described.
  if (!symbol || symbol.flags & SymbolFlags.Class || !isSource(symbol.declarations[0]?.path ?? '')) return
  const [properties] = yield* all(
    type.getProperties.gen(),
    type.getIndexInfos.gen(),
    type.getCallSignatures.gen(),
    type.getConstructSignatures.gen(),
  )
  const members = yield* all(...properties.map((property) => checker.getTypeOfSymbol.gen(property)))
  yield* askOfTypes(members, checker, depth)
}
