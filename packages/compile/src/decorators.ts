// What a decorator is, by its type. Its spelling says little, as it may have been renamed or wrapped.
import { relative } from 'node:path'
import { SyntaxKind, type ClassLikeDeclaration, type Decorator, type Node } from 'typescript/ast'
import { SymbolFlags, TypeFlags, type Checker, type Signature, type Symbol } from 'typescript/sync'
import { isSource } from './paths.ts'
import type { Import } from './project.ts'
import { decoratorsOf, findAll, nameOf, namesBoundBy, type Name } from './syntax.ts'

/** Whether a node has the decorator of this name: as it is, under another name, or inside one of the project's own. */
export function hasDecoratorNamed(node: Node, name: string, checker: Checker): boolean {
  const callees = new Set(decoratorsOf(node).map(({ expression }) => calleeOf(expression)))
  for (const callee of callees) {
    if (((callee as Name).text ?? nameOf(callee)) === name) return true
    const symbols = aliasChainOf(checker.getSymbolAtLocation(callee), checker)
    if (symbols.some((symbol) => symbol.name === name)) return true
    const home = symbols.at(-1)?.valueDeclaration
    const declaration = home && isSource(home.path) ? home.resolve() : undefined
    if (!declaration) continue
    const { initializer } = declaration as { initializer?: Node }
    const calls = findAll(declaration, ({ kind }) => kind === SyntaxKind.CallExpression)
    for (const inner of initializer ? [initializer, ...calls] : calls) callees.add(calleeOf(inner))
  }
  return false
}

/** A warning for each standard decorator in a file that is compiled with legacy ones. `reason` says why it is. */
export function misreadDecorators(
  classes: ClassLikeDeclaration[],
  imports: Import[],
  checker: Checker,
  reason: string,
): string[] {
  const harmless = imports
    .filter(({ specifier }) => /^(ingress($|\/)|class-(validator|transformer)$)/.test(specifier))
    .flatMap(({ node }) => namesBoundBy(node).map(({ text }) => text))
  const decorators = classes
    .flatMap((node) => [node, ...node.members])
    .flatMap(decoratorsOf)
    .filter(({ expression }) => !harmless.includes(rootOf(expression).text))
  if (decorators.length === 0) return []

  const types = checker.getTypeAtLocation(decorators.map(({ expression }) => expression))
  return decorators.flatMap((decorator, index) => {
    const signatures = types[index].getCallSignatures()
    if (signatures.length === 0 || !signatures.every((one) => isStandard(one, decorator, checker))) return []
    const source = decorator.getSourceFile()
    const { line } = source.getLineAndCharacterOfPosition(decorator.getStart())
    const place = `${relative('.', source.fileName)}:${line + 1}`
    const name = calleeOf(decorator.expression).getText()
    return `${place}: warning: @${name} is a standard decorator, but is called as a legacy one, so it may have no effect. ${reason}`
  })
}

/** A standard decorator takes a context where a legacy one takes a key, and gives a function in place of a method. */
function isStandard(signature: Signature, { parent }: Decorator, checker: Checker): boolean {
  const [, second, third] = signature.getParameters()
  if (third) return false
  const isOnMember = parent.kind !== SyntaxKind.ClassDeclaration
  if (isOnMember && signature.getReturnType().getCallSignatures().length > 0) return true
  if (!second) return false

  const { questionToken, name } = (second.valueDeclaration?.resolve() ?? {}) as { questionToken?: Node; name?: Node }
  if (questionToken) return false
  const type = checker.getTypeOfSymbol(second)
  if (type.flags & (TypeFlags.Any | TypeFlags.Unknown))
    return name?.kind === SyntaxKind.ObjectBindingPattern || /^_?(context|ctx)$/.test(second.name)
  return type.getProperty('kind') !== undefined || type.getProperty('addInitializer') !== undefined
}

/** A symbol under each name that imports and exports have given it. A bundler may have changed the declared one. */
function aliasChainOf(first: Symbol | undefined, checker: Checker): Symbol[] {
  const chain = new Set(first ? [first] : [])
  for (const symbol of chain) {
    const next = symbol.flags & SymbolFlags.Alias ? checker.getImmediateAliasedSymbol(symbol) : undefined
    if (next) chain.add(next)
  }
  return [...chain]
}

export function calleeOf(node: Node): Node {
  const isWrapped = node.kind === SyntaxKind.CallExpression || node.kind === SyntaxKind.ParenthesizedExpression
  return isWrapped ? calleeOf((node as Decorator).expression) : node
}

function rootOf(node: Node): Name {
  const { expression } = node as { expression?: Node }
  return expression ? rootOf(expression) : (node as Name)
}
