// tsc drops an import that only a type came through. Signatures and emitted types want it back, which is safe unless it
// closes a circle in which one file needs another while it loads, as `class B extends A` does.
import { resolve } from 'node:path'
import { SyntaxKind, type HeritageClause, type Node, type SourceFile } from 'typescript/ast'
import { SymbolFlags, type Program } from 'typescript/sync'
import { checkerOf } from './checker.ts'
import { isSource } from './paths.ts'
import type { Project } from './project.ts'
import { findAll, hasDecorators, isClass, isDecorated, namesBoundBy, nameOf, type Name } from './syntax.ts'

/** One file loads another. With `isEager` it also uses it as it loads. */
interface Edge {
  to: string
  isEager: boolean
}

/** The names that a file mentions, by where it does. */
interface Uses {
  values: Set<string>
  eager: Set<string>
  /** In the types of what is decorated. */
  signatures: Set<string>
  /** Of those, in the types of parameters. */
  parameters: Set<string>
}

const edges = new WeakMap<SourceFile, Edge[]>()

/** Whether one file's import of another could make a file run before one that it needs. */
export function breaksLoading(project: Project, program: Program, file: string, imported: string): boolean {
  if (!project.reachedFrom(imported, program).has(file)) return false
  const reached = new Map([[imported, edgesOf(project, program, imported)]])
  for (const own of reached.values())
    for (const { to } of own) if (!reached.has(to)) reached.set(to, edgesOf(project, program, to))
  if (!reached.has(file)) return false

  const importers = new Map([...reached.keys()].map((path): [string, string[]] => [path, []]))
  for (const [from, own] of reached) for (const { to } of own) importers.get(to)!.push(from)
  const circle = new Set([file])
  for (const member of circle) for (const from of importers.get(member)!) circle.add(from)
  return [...circle].some((member) => reached.get(member)!.some(({ to, isEager }) => isEager && circle.has(to)))
}

/** The specifiers that a file imports only for their types, and that must not be kept for the sake of emitted ones. */
export function importsToDrop(project: Project, program: Program, file: string): Set<string> {
  const { emitDecoratorMetadata, verbatimModuleSyntax } = project.options
  if (emitDecoratorMetadata || verbatimModuleSyntax || !project.reachedFrom(file, program).has(file)) return new Set()

  const { values } = usesIn(program.getSourceFile(file)!)
  const links = project.importsOf(file, program).filter(({ isErased }) => !isErased)
  const kept = links.filter(({ node, path }) => {
    const names = namesBoundBy(node)
    if (names.length === 0 || names.some(({ text }) => values.has(text))) return true
    return !path || !isSource(path) || !breaksLoading(project, program, file, path)
  })
  const specifiers = links.map(({ specifier }) => specifier)
  return new Set(specifiers.filter((specifier) => !kept.some((link) => link.specifier === specifier)))
}

function edgesOf(project: Project, program: Program, file: string): Edge[] {
  const source = program.getSourceFile(file)
  if (!source) return []
  if (edges.has(source)) return edges.get(source)!

  const uses = usesIn(source)
  const found = project.importsOf(file, program).flatMap(({ node, path, isErased }): Edge[] => {
    if (!path || !isSource(path)) return []
    const names = namesBoundBy(node)
    const mentioned = isErased ? uses.parameters : uses.signatures
    const homes = names.filter(({ text }) => mentioned.has(text)).flatMap((name) => homeOfClass(name, program) ?? [])
    const added = homes.map((to) => ({ to, isEager: false }))
    const isUsed = names.length === 0 || homes.length > 0 || names.some(({ text }) => uses.values.has(text))
    if (isErased || !(isUsed || project.options.verbatimModuleSyntax)) return added
    return [{ to: path, isEager: names.some(({ text }) => uses.eager.has(text)) }, ...added]
  })
  edges.set(source, found)
  return found
}

function homeOfClass(name: Node, program: Program): string | undefined {
  const checker = checkerOf(program)
  const alias = checker.getSymbolAtLocation(name)
  const symbol = alias && checker.getAliasedSymbol(alias)
  if (!symbol || !(symbol.flags & (SymbolFlags.Class | SymbolFlags.ValueModule))) return undefined
  const home = symbol.valueDeclaration
  return home && isSource(home.path) ? resolve(home.resolve()!.getSourceFile().fileName) : undefined
}

function usesIn(source: SourceFile): Uses {
  const values = valuesIn(source)
  const eager = new Set(values.filter(runsOnLoad))
  // What is called while the file loads runs then too, with all that it mentions.
  const declarations = findAll(source, (node) => isTopLevel(node) && nameOf(node) !== undefined)
  const called = new Set([...eager].filter(isInCall).map(({ text }) => text))
  for (const name of called) {
    const inner = declarations.filter((node) => nameOf(node) === name).flatMap(valuesIn)
    for (const { text } of inner) called.add(text)
  }

  const members = findAll<Node>(source, (node) => isClass(node.parent ?? node) && isDescribed(node))
  const parameters = members.flatMap((member) => [...((member as { parameters?: readonly Node[] }).parameters ?? [])])
  return {
    values: textsOf(values),
    eager: new Set([...textsOf([...eager]), ...called]),
    signatures: typeNamesOf([...members, ...parameters]),
    parameters: typeNamesOf(parameters),
  }
}

/** The names under a node that stand for a value. */
function valuesIn(node: Node): Name[] {
  const { kind, parent } = node
  const isType = kind >= SyntaxKind.FirstTypeNode && kind <= SyntaxKind.LastTypeNode
  const isImplements =
    kind === SyntaxKind.HeritageClause && (node as HeritageClause).token !== SyntaxKind.ExtendsKeyword
  if (isType || isImplements || kind === SyntaxKind.InterfaceDeclaration || kind === SyntaxKind.ImportDeclaration)
    return []
  if (kind === SyntaxKind.Identifier) {
    const isLabel = (parent as { name?: Node }).name === node
    const isAlsoValue =
      parent.kind === SyntaxKind.ShorthandPropertyAssignment || parent.kind === SyntaxKind.ExportSpecifier
    return isLabel && !isAlsoValue ? [] : [node as Name]
  }
  const found: Name[] = []
  node.forEachChild((child) => void found.push(...valuesIn(child)))
  return found
}

/** A function that is handed to a call may run at once, unless the call makes a decorator. */
function runsOnLoad(name: Node): boolean {
  for (let node = name; node.parent; node = node.parent) {
    const holder = node.parent as Node & { body?: Node; initializer?: Node; parameters?: unknown; modifiers?: Node[] }
    if (holder.kind === SyntaxKind.ExportSpecifier) return false
    const isBody = holder.body === node && holder.parameters !== undefined
    if (isBody && (!isInCall(holder) || isWithin(holder, SyntaxKind.Decorator))) return false
    const isField = holder.kind === SyntaxKind.PropertyDeclaration && holder.initializer === node
    if (isField && !holder.modifiers?.some(({ kind }) => kind === SyntaxKind.StaticKeyword)) return false
  }
  return true
}

function isInCall(node: Node): boolean {
  return isWithin(node, SyntaxKind.CallExpression) || isWithin(node, SyntaxKind.NewExpression)
}

function isWithin({ parent }: Node, kind: SyntaxKind): boolean {
  return parent !== undefined && (parent.kind === kind || isWithin(parent, kind))
}

function isTopLevel({ kind, parent }: Node): boolean {
  const holder = kind === SyntaxKind.VariableDeclaration ? parent.parent.parent : parent
  return holder?.kind === SyntaxKind.SourceFile
}

function isDescribed(member: Node): boolean {
  const { kind, parent } = member
  return isDecorated(member) || (kind === SyntaxKind.Constructor && isClass(parent) && hasDecorators(parent))
}

function typeNamesOf(holders: Node[]): Set<string> {
  const types = holders.flatMap((holder) => (holder as { type?: Node }).type ?? [])
  return textsOf(types.flatMap((type) => findAll<Name>(type, ({ kind }) => kind === SyntaxKind.Identifier)))
}

function textsOf(names: Name[]): Set<string> {
  return new Set(names.map(({ text }) => text))
}
