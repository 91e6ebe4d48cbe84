import {
  SyntaxKind,
  type ArrayLiteralExpression,
  type ClassLikeDeclaration,
  type ConstructorDeclaration,
  type MethodDeclaration,
  type Node,
} from 'typescript/ast'
import { SymbolFlags, type Checker, type Program, type Signature, type Symbol, type Type } from 'typescript/sync'
import { checkerOf } from '../checker.ts'
import { hasDecoratorNamed } from '../decorators.ts'
import { isDeclaration, slashed } from '../paths.ts'
import type { Project } from '../project.ts'
import { hasDecorators, hasModifier, isClass, isDecorated, isPublic, nameOf } from '../syntax.ts'
import type { ClassLinker } from './class-linker.ts'
import { describeMembers } from './describe-object.ts'
import { describeDependency, describeParameter, textOf } from './describe-parameter.ts'
import { describe } from './describe-type.ts'
import { isPlatform } from './origins.ts'
import { namedTypesOf } from './prefetch.ts'
import { isList } from './tags.ts'
import { TypeTable, type Stored, type Walk } from './type-table.ts'

/** A class's signatures as they are stored, and the JavaScript for each class that they link to. */
export interface Described {
  signatures: Stored
  classes: string[]
}

interface Setting {
  project: Project
  program: Program
  linker: ClassLinker
  standard: boolean
}

/** How many types one parameter or answer may have, and how many one that may never be used. */
const ROOM = { needed: 5000, spare: 200 }

/** The signatures of each class that has a decorator, or inherits from one that does. */
export function describeClasses(
  classes: ClassLikeDeclaration[],
  setting: Setting,
): { described: Map<ClassLikeDeclaration, Described>; hasUnresolved: boolean } {
  const checker = checkerOf(setting.program)
  const described = new Map<ClassLikeDeclaration, Described>()
  let hasUnresolved = false
  for (const node of classes) {
    const base = node.heritageClauses?.find(({ token }) => token === SyntaxKind.ExtendsKeyword)?.types[0]
    if (!base && !hasDecorators(node)) continue
    const symbol = checker.getSymbolOfNode(node)!
    const lineage = lineageOf(symbol, checker)
    // A package's declarations show no decorators. Its own signatures serve, unless there are type arguments to fill in.
    const fillsPackage = base?.typeArguments && lineage.some((one) => one.getSourceFile().isDeclarationFile)
    if (!lineage.some(hasDecorators) && !fillsPackage) continue

    const table = new TypeTable(setting.project.api, checker, setting.linker, node, describe)
    const signatures = describeClass(symbol, lineage, table, setting)
    described.set(node, { signatures: { version: 1, ...signatures, types: table.types }, classes: table.classes })
    hasUnresolved ||= table.hasUnresolved
  }
  return { described, hasUnresolved }
}

/** The declarations of a class and of those that it extends, mixins too, nearest first. */
function lineageOf(symbol: Symbol, checker: Checker): ClassLikeDeclaration[] {
  const found = new Set<ClassLikeDeclaration>()
  const types = new Set([checker.getDeclaredTypeOfSymbol(symbol)])
  for (const type of types) {
    const owner = type.getSymbol()
    const node = owner && !isPlatform(owner) ? owner.valueDeclaration?.resolve() : undefined
    if (node && isClass(node)) found.add(node)
    const declared = node && isClass(node) && node.heritageClauses ? checker.getDeclaredTypeOfSymbol(owner!) : undefined
    for (const base of type.isIntersectionType() ? type.getTypes() : (declared?.getBaseTypes() ?? [])) types.add(base)
  }
  return [...found]
}

function describeClass(symbol: Symbol, lineage: ClassLikeDeclaration[], table: TypeTable, setting: Setting): Stored {
  const instance = table.checker.getDeclaredTypeOfSymbol(symbol)
  const constructor = describeConstructor(symbol, lineage, table)
  // Only the fields of settings are converted, so only their classes are worth an import.
  const isSettings = lineage.some(hasFields) && lineage.some((node) => hasDecoratorNamed(node, 'Config', table.checker))
  const methods = instance
    .getProperties()
    .filter((property) => property.flags & SymbolFlags.Method && !isPlatform(property))
    .map((property) => ({
      property,
      nodes: lineage.flatMap(({ members }) =>
        members.filter((member) => isMethodNamed(member, property.name)),
      ) as MethodDeclaration[],
    }))
    .map((method) => ({
      ...method,
      needed: method.nodes.some(
        (node) => isDecorated(node) || (node.getSourceFile().isDeclarationFile && hasTypeParameters(node.parent)),
      ),
    }))
    .filter(({ nodes, needed }) => nodes.length > 0 && (needed || isPublic(nodes[0])))
    // What is needed goes first, so that a type is not left half described by one that had less room.
    .toSorted((a, b) => Number(b.needed) - Number(a.needed))
  rememberNames(
    methods.flatMap(({ nodes, needed }) => (needed ? nodes : [])),
    table,
  )

  return {
    standard: setting.standard,
    ...constructor,
    methods: methods.flatMap(
      ({ property, nodes, needed }) => describeMethod(property, nodes, needed, table, setting) ?? [],
    ),
    fields: describeMembers(instance, table, walkOf('input', isSettings)),
  }
}

function describeConstructor(symbol: Symbol, lineage: ClassLikeDeclaration[], table: TypeTable): Stored {
  const constructorOf = ({ members }: ClassLikeDeclaration): ConstructorDeclaration | undefined =>
    members.find(
      (member): member is ConstructorDeclaration =>
        member.kind === SyntaxKind.Constructor &&
        (member as ConstructorDeclaration).body !== undefined &&
        !(member as ConstructorDeclaration).parameters[0]?.dotDotDotToken,
    )
  const owner = lineage.find(constructorOf)
  if (!owner) return { ownsConstructor: false }

  const declaration = constructorOf(owner)!
  const { checker } = table
  const all = owner === lineage[0] ? [] : checker.getTypeOfSymbol(symbol).getConstructSignatures()
  const inherited = all.find((one) => one.declaration?.resolve() === declaration)
  const listed = lineage
    .slice(0, lineage.indexOf(owner) + 1)
    .flatMap(({ members }) =>
      members.filter((member) => nameOf(member) === 'inject' && hasModifier(member, SyntaxKind.StaticKeyword)),
    )[0]
  const tokens = listed
    ? (((listed as { initializer?: Node }).initializer as ArrayLiteralExpression | undefined)?.elements?.length ??
      Infinity)
    : 0
  const hasToken = (index: number): boolean =>
    index < tokens || hasDecoratorNamed(declaration.parameters[index], 'Inject', checker)
  const parameters = (inherited ?? checker.getSignatureFromDeclaration(declaration)).getParameters()
  return {
    ownsConstructor: owner === lineage[0],
    parameters: parameters
      .filter((parameter) => !isRest(parameter))
      .map((parameter, index) => describeDependency(parameter, table, hasToken(index), lineage.some(hasDecorators))),
  }
}

function describeMethod(
  property: Symbol,
  nodes: MethodDeclaration[],
  needed: boolean,
  table: TypeTable,
  { project }: Setting,
): Stored | undefined {
  const { checker } = table
  const signature = signatureOf(property, nodes, checker)
  if (!signature) return undefined
  const node = (signature.declaration?.resolve() as MethodDeclaration | undefined) ?? nodes[0]
  const source = node.getSourceFile()
  const returned = signature.getReturnType()
  const isDecoratedAt = (index: number): boolean =>
    nodes.some(({ parameters }) => hasModifier(parameters[index], SyntaxKind.Decorator))
  const hasDoc = nodes.some(({ jsDoc }) => jsDoc?.length)
  return {
    name: property.name,
    site: `${slashed(project.config.folder, source.fileName)}:${source.getLineAndCharacterOfPosition(node.name.getStart()).line + 1}`,
    parameters: signature
      .getParameters()
      .map((parameter, index) => describeParameter(parameter, table, walkOf('input', needed), isDecoratedAt(index))),
    returns: {
      type: describe(awaited(returned, checker), table, walkOf('output', needed)),
      text: textOf(node.type, returned, table),
      isInferred: node.type ? undefined : true,
    },
    doc: (hasDoc && property.getDocumentationComment(checker)) || undefined,
    deprecated: (hasDoc && property.getJsDocTags(checker).some(({ name }) => name === 'deprecated')) || undefined,
  }
}

/** The one that runs: of overloads the implementation, and for an override that hands on `...args`, its base's. */
function signatureOf(property: Symbol, nodes: MethodDeclaration[], checker: Checker): Signature | undefined {
  const written = nodes.find(({ body, parameters }) => body && !parameters[0]?.dotDotDotToken)
  if (written && !hasTypeParameters(written.parent) && written.parent.parent.kind === SyntaxKind.SourceFile)
    return checker.getSignatureFromDeclaration(written)
  const signatures = checker.getTypeOfSymbol(property).getNonNullableType().getCallSignatures()
  const own = signatures.find((one) => one.declaration?.resolve() === written)
  if (own) return own
  if (written) return checker.getSignatureFromDeclaration(written)
  return signatures.length === 1 ? signatures[0] : undefined
}

function awaited(type: Type, checker: Checker): Type {
  const mayWait =
    type.isUnionType() ||
    type.isIntersectionType() ||
    (type.isObjectType() && !isList(type, checker) && type.getProperties().some(({ name }) => name === 'then'))
  return (mayWait && checker.getAwaitedType(type)) || type
}

/** Notes the aliases that methods are written with, as the checker forgets one that names an inferred type. */
function rememberNames(methods: MethodDeclaration[], table: TypeTable): void {
  const references = methods.filter((node) => !isDeclaration(node.getSourceFile().fileName)).flatMap(namedTypesOf)
  const types = table.checker.getTypeAtLocation(references)
  for (const [index, type] of types.entries())
    table.writtenNames.set(type.id, references[index].getText().split('.').at(-1)!)
}

function walkOf(side: Walk['side'], needed: boolean): Walk {
  return { side, needed, room: needed ? ROOM.needed : ROOM.spare, within: [] }
}

function isMethodNamed(member: Node, name: string): boolean {
  return (
    member.kind === SyntaxKind.MethodDeclaration &&
    nameOf(member) === name &&
    !hasModifier(member, SyntaxKind.StaticKeyword)
  )
}

function hasFields({ members }: ClassLikeDeclaration): boolean {
  return members.some(({ kind }) => kind === SyntaxKind.PropertyDeclaration || kind === SyntaxKind.Constructor)
}

function hasTypeParameters(node: Node): boolean {
  return (node as ClassLikeDeclaration).typeParameters !== undefined
}

function isRest(parameter: Symbol): boolean {
  return (parameter.valueDeclaration?.resolve() as { dotDotDotToken?: Node } | undefined)?.dotDotDotToken !== undefined
}
