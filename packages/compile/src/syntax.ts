import {
  NodeFlags,
  SyntaxKind,
  type ClassLikeDeclaration,
  type Decorator,
  type ImportDeclaration,
  type Node,
  type SourceFile,
} from 'typescript/ast'
import type { APIRequestGenerator, RetainedSourceFile } from 'typescript/sync'

type Modified = Node & { modifiers?: readonly Node[] }

export type Name = Node & { text: string }

/** Every node under one that passes a test, in the order written. */
export function findAll<T extends Node>(root: Node, isWanted: (node: Node) => boolean): T[] {
  const found: T[] = []
  const visit = (node: Node): void => {
    if (isWanted(node)) found.push(node as T)
    node.forEachChild(visit)
  }
  visit(root)
  return found
}

export function isClass(node: Node): node is ClassLikeDeclaration {
  return node.kind === SyntaxKind.ClassDeclaration || node.kind === SyntaxKind.ClassExpression
}

export function hasModifier(node: Node | undefined, ...kinds: SyntaxKind[]): boolean {
  return (node as Modified | undefined)?.modifiers?.some(({ kind }) => kinds.includes(kind)) ?? false
}

export function decoratorsOf(node: Node): Decorator[] {
  return [...((node as Modified).modifiers ?? [])].filter(({ kind }) => kind === SyntaxKind.Decorator) as Decorator[]
}

/** The names that the import of a specifier declares. */
export function namesBoundBy({ parent }: Node): Name[] {
  if (parent.kind === SyntaxKind.ExternalModuleReference) return [(parent.parent as Node & { name: Name }).name]
  const { name, namedBindings: rest } = (parent as ImportDeclaration).importClause ?? {}
  const others = rest?.kind === SyntaxKind.NamedImports ? [...rest.elements] : [rest]
  return [name, ...others.map((binding) => binding?.name)].filter((one) => one !== undefined)
}

export function isPublic(member: Node | undefined): boolean {
  return !hasModifier(member, SyntaxKind.PrivateKeyword, SyntaxKind.ProtectedKeyword)
}

/** Whether a member has a decorator, on itself or on one of its parameters. */
export function isDecorated(member: Node): boolean {
  return hasModifier(member, SyntaxKind.Decorator) || hasParameterDecorator(member)
}

export function hasParameterDecorator(member: Node): boolean {
  const { parameters } = member as Node & { parameters?: readonly Node[] }
  return parameters?.some((parameter) => hasModifier(parameter, SyntaxKind.Decorator)) ?? false
}

export function hasDecorators(node: ClassLikeDeclaration): boolean {
  return hasModifier(node, SyntaxKind.Decorator) || node.members.some(isDecorated)
}

/** A declaration's name, if it is a plain one. */
export function nameOf(node: Node | undefined): string | undefined {
  const { name } = (node ?? {}) as { name?: Node & { text?: string } }
  return name?.kind === SyntaxKind.Identifier || name?.kind === SyntaxKind.StringLiteral ? name.text : undefined
}

export function classesIn(source: SourceFile): ClassLikeDeclaration[] {
  return /\bclass\b/.test(source.text)
    ? findAll(source, (node) => isClass(node) && !(node.flags & NodeFlags.Ambient))
    : []
}

/** Reads a file that is parsed apart from any program, and then lets the compiler drop it. */
export function* withParsed<T>(
  parsing: APIRequestGenerator<RetainedSourceFile>,
  read: (source: SourceFile) => T,
): APIRequestGenerator<T> {
  const retained = yield* parsing
  try {
    return read(retained.sourceFile)
  } finally {
    yield* retained.dispose.gen()
  }
}
