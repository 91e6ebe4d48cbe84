// What the compile step knows of injection tokens: the type that each one gives, and the parameters that ask for one.
import {
  SyntaxKind,
  type NewExpression,
  type Node,
  type SourceFile,
  type TypeQueryNode,
  type TypeReferenceNode,
} from 'typescript/ast'
import { SymbolFlags, type Checker, type Symbol, type Type, type TypeReference } from 'typescript/sync'
import { packageOf, slashed } from '../paths.ts'
import { findAll, nameOf, type Name } from '../syntax.ts'
import { isOurs, isPlatform } from './origins.ts'

/** A `new InjectionToken` of a file, with the key of its type if that has a name. */
export interface TypedToken {
  node: NewExpression
  typeKey: string | undefined
}

/** A text that is the same wherever a named type is mentioned, or a list of it, and differs for any other type. */
export function typeKeyOf(given: Type, checker: Checker): string | undefined {
  const type = given.isUnionType() && !given.getAliasSymbol() ? given.getNonNullableType() : given
  const symbol = type.getAliasSymbol() ?? (type.isObjectType() ? type.getSymbol() : undefined)
  if (!symbol || !(symbol.flags & (SymbolFlags.Interface | SymbolFlags.TypeAlias | SymbolFlags.Class))) return undefined
  if (isPlatform(symbol)) {
    const [element] = /^(Readonly)?Array$/.test(symbol.name) ? checker.getTypeArguments(type as TypeReference) : []
    const inner = symbol.name === 'Readonly' ? type.getAliasTypeArguments()[0] : element
    const key = inner && inner !== type && typeKeyOf(inner, checker)
    return key ? `${key}${element ? '[]' : ''}` : undefined
  }
  const file = symbol.declarations[0].resolve()!.getSourceFile().fileName
  const { name = '', folder } = packageOf(file)
  return `${name}/${slashed(folder, file)}#${checker.typeToString(type)}`
}

export function tokensIn(source: SourceFile, checker: Checker): TypedToken[] {
  if (!source.text.includes('InjectionToken')) return []
  return findAll<NewExpression>(source, ({ kind }) => kind === SyntaxKind.NewExpression).flatMap((node) => {
    const type = checker.getTypeAtLocation(node)
    if (type.getSymbol()?.name !== 'InjectionToken' || !type.isTypeReference()) return []
    return { node, typeKey: typeKeyOf(checker.getTypeArguments(type)[0], checker) }
  })
}

/** What a `new` is known by on both sides of the compiler, which may spell its class in another way. */
export function isSameToken(one: NewExpression, other: NewExpression): boolean {
  const [name, otherName] = [one, other].map(
    ({ expression }) => (expression as Node as Name).text ?? nameOf(expression),
  )
  const isSameClass = name === otherName || otherName === 'InjectionToken'
  return isSameClass && one.arguments?.[0]?.getText() === other.arguments?.[0]?.getText()
}

/** The token in a type that is written `Inject<typeof TOKEN>`, also through an alias or beside `undefined`. */
export function injectedToken(written: Node | undefined, checker: Checker, seen = new Set<Node>()): Symbol | undefined {
  if (!written || seen.has(written)) return undefined
  seen.add(written)
  const { type: inner, types: options = [inner] } = written as { type?: Node; types?: Node[] }
  if (written.kind === SyntaxKind.UnionType || written.kind === SyntaxKind.ParenthesizedType) {
    return [...options].map((option) => injectedToken(option, checker, seen)).find(Boolean)
  }
  if (written.kind !== SyntaxKind.TypeReference) return undefined
  const { typeName, typeArguments: [argument] = [] } = written as TypeReferenceNode
  if (argument && argument.kind !== SyntaxKind.TypeQuery) return undefined
  const symbol = targetOf(typeName, checker)
  if (argument)
    return symbol && isOurs(symbol, 'Inject') ? targetOf((argument as TypeQueryNode).exprName, checker) : undefined
  const alias = symbol?.declarations.find(({ kind }) => kind === SyntaxKind.TypeAliasDeclaration)
  return injectedToken((alias?.resolve() as { type?: Node } | undefined)?.type, checker, seen)
}

function targetOf(name: Node, checker: Checker): Symbol | undefined {
  const symbol = checker.getSymbolAtLocation(name)
  if (!symbol) return undefined
  return symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : checker.getExportSymbolOfSymbol(symbol)
}
