import { SyntaxKind, type Node } from 'typescript/ast'
import { SymbolFlags, TypeFlags, type Symbol, type Type } from 'typescript/sync'
import { isDeclaration } from '../paths.ts'
import { hasModifier, isClass, isPublic } from '../syntax.ts'
import { constantOf } from './constant.ts'
import { describeReply } from './describe-reply.ts'
import { classSymbolOf, isOurs, isPlatform, originsOf, repeatedClass } from './origins.ts'
import { BLANK, describePresent, mayBeAbsent, optionsOf, unsupported } from './shapes.ts'
import { isSymbolKeyed, isTag } from './tags.ts'
import { mayHaveDoc, type Stored, type TypeTable, type Walk } from './type-table.ts'

/** Classes of ours whose members are nobody's data. */
const OPAQUE = ['Context', 'Reply', 'Html', 'UploadedFile', 'Server', 'Ingress', 'Scope', 'Container']
const IN_CLASS = [SyntaxKind.PropertyDeclaration, SyntaxKind.Parameter, SyntaxKind.GetAccessor, SyntaxKind.SetAccessor]

/** An object type that is no collection: a class, an interface, a mapped type, or an intersection of them. */
export function describeObject(given: Type, table: TypeTable, walk: Walk): Stored {
  const { checker } = table
  const type = (walk.side === 'input' && repeatedClass(given)) || given
  if (type !== given) return table.describe(type, walk)
  if (type.isIntersectionType() && type.getReducedType().flags & TypeFlags.Never) return { kind: 'never' }
  if (isFunction(type, table)) return walk.side === 'input' ? unsupported('it is a function') : { kind: 'undefined' }

  const symbol = classSymbolOf(type)
  const properties = type.getProperties()
  const reply = walk.side === 'output' && describeReply(type, table, walk)
  if (reply) return reply
  const toJson = walk.side === 'output' && symbol?.name !== 'Buffer' && properties.find(({ name }) => name === 'toJSON')
  const json = toJson && checker.getTypeOfSymbol(toJson).getCallSignatures()[0]?.getReturnType()
  if (json && json !== type && !(symbol && isOurs(symbol, ...OPAQUE))) return table.describe(json, walk)
  if (symbol) return describeInstance(type, symbol, table, walk, true)

  const own = type.getSymbol()
  if (
    own &&
    own.flags & SymbolFlags.Interface &&
    isPlatform(own) &&
    properties.some(({ flags }) => flags & SymbolFlags.Method)
  ) {
    return { kind: 'class', name: own.name, isInterface: true }
  }
  if (properties.length === 0 && indexesOf(type).length === 0 && !type.isMappedType()) return BLANK

  const origins = walk.side === 'input' ? originsOf(type, checker) : []
  if (origins.some((origin) => isOurs(origin, 'Context'))) return { kind: 'context' }
  const links = origins.map((origin) => ({ name: origin.name, load: table.link(origin, walk.needed), origin }))
  return {
    kind: 'object',
    ...table.labelOf(type),
    members: describeMembers(type, table, walk),
    indexes: describeIndexes(type, table, walk),
    // A class that a library keeps to itself can be neither provided nor given rules by the app.
    ...(links.length > 0 && {
      origins: links
        .filter(({ load, origin }) => load || !isDeclaration(origin.valueDeclaration?.path ?? ''))
        .map(({ name, load }) => ({ name, load })),
    }),
  }
}

/** A class's instances. Without `withMembers` only its identity, which is all that injection needs. */
export function describeInstance(
  type: Type,
  symbol: Symbol,
  table: TypeTable,
  walk: Walk,
  withMembers: boolean,
): Stored {
  if (walk.side === 'input' && isOurs(symbol, 'Context')) return { kind: 'context' }
  const name =
    symbol.name === 'default' || symbol.name.startsWith('__') ? table.checker.typeToString(type) : symbol.name
  const isLibrary = isDeclaration(symbol.valueDeclaration?.path ?? '')
  const isOpaque = !withMembers || isPlatform(symbol) || isOurs(symbol, ...OPAQUE) || (isLibrary && !walk.needed)
  // An answer needs its class only where that is a schema, which describes itself.
  const isSchema = (): boolean => table.checker.getTypeOfSymbol(symbol).getProperty('~standard') !== undefined
  const load = table.link(symbol, walk.needed && (walk.side === 'input' || (!isOpaque && isSchema())))
  const convert = walk.side === 'input' ? table.checker.getTypeOfSymbol(symbol).getProperty('convert') : undefined
  const takes = convert && describeTaken(convert, table, walk)
  if (isOpaque) return { kind: 'class', name, load, takes }

  // What a class converts to is its converter's business, so nothing is imported for its members.
  const inside: Walk = convert ? { ...walk, side: 'output' } : walk
  const label = table.labelOf(type)
  const members = describeMembers(type, table, inside)
  const indexes = describeIndexes(type, table, inside)
  const isHidden = (property: string): boolean => !members.some((member) => member.name === property)
  const declaration = walk.side === 'input' ? symbol.valueDeclaration?.resolve() : undefined
  return {
    kind: 'class',
    name: label.name ?? name,
    doc: label.doc,
    load,
    members,
    indexes,
    hidden:
      indexes &&
      namedProperties(type)
        .map((property) => property.name)
        .filter(isHidden),
    takes,
    isAbstract: (declaration && hasModifier(declaration, SyntaxKind.AbstractKeyword)) || undefined,
  }
}

/** What a `static convert` is declared to take, unless that is text or could be anything. */
function describeTaken(convert: Symbol, table: TypeTable, walk: Walk): Stored | undefined {
  const [parameter] = table.checker.getTypeOfSymbol(convert).getCallSignatures()[0]?.getParameters() ?? []
  const type = parameter && table.checker.getTypeOfSymbol(parameter)
  if (!type || type.flags & (TypeFlags.Any | TypeFlags.Unknown | TypeFlags.String | TypeFlags.TypeParameter))
    return undefined
  // It only describes, so it is walked as an answer is, which imports nothing.
  return describePresent(type, table, { ...walk, side: 'output' })
}

function indexesOf(type: Type): ReturnType<Type['getIndexInfos']> {
  return type.getIndexInfos().filter(({ keyType }) => !(keyType.flags & TypeFlags.ESSymbolLike))
}

function describeIndexes(type: Type, table: TypeTable, walk: Walk): Stored[] | undefined {
  const indexes = indexesOf(type).map(({ keyType, valueType }) => ({
    key: table.describe(keyType, walk),
    value: describePresent(valueType, table, walk),
  }))
  return indexes.length > 0 ? indexes : undefined
}

/** The properties that JSON could name. */
function namedProperties(type: Type): Symbol[] {
  return type
    .getProperties()
    .filter((property) => !isTag(property) && !isSymbolKeyed(property) && !property.name.startsWith('#'))
}

/** The members that are data: of a class, its public fields. */
export function describeMembers(type: Type, table: TypeTable, walk: Walk): Stored[] {
  const { api, checker } = table
  const fields = namedProperties(type)
    .map((property) => ({ property, node: classMemberOf(property) }))
    .filter((field) => isData(field.property, field.node, type, walk))
  const symbols = fields.map(({ property }) => property)
  const types = symbols.length > 0 ? checker.getTypeOfSymbol(symbols) : []
  const documented = symbols.filter(mayHaveDoc)
  const docs = api.batch(...documented.map((property) => checker.getDocumentationCommentOfSymbol.gen(property)))
  const isInstance = classSymbolOf(type) !== undefined

  return fields.flatMap(({ property, node }, index) => {
    if (node && optionsOf(types[index]).some((option) => isFunction(option, table))) return []
    const initializer =
      isInstance && walk.side === 'input' ? (node as { initializer?: Node } | undefined)?.initializer : undefined
    const isOptional =
      property.flags & SymbolFlags.Optional ||
      mayBeAbsent(types[index]) ||
      initializer ||
      (isInstance && property.flags & SymbolFlags.Accessor)
    return {
      name: property.name,
      shape: describePresent(types[index], table, walk),
      optional: isOptional ? true : undefined,
      initial: constantOf(initializer, checker),
      doc: docs[documented.indexOf(property)] || undefined,
    }
  })
}

/** A property's declaration, if that is in a class. */
function classMemberOf({ declarations: [handle] }: Symbol): Node | undefined {
  const node =
    handle && (IN_CLASS.includes(handle.kind) || handle.kind === SyntaxKind.MethodDeclaration)
      ? handle.resolve()
      : undefined
  return node && (node.kind === SyntaxKind.Parameter || isClass(node.parent)) ? node : undefined
}

function isData(property: Symbol, inClass: Node | undefined, owner: Type, { side }: Walk): boolean {
  if (!inClass) return side === 'input' || !(property.flags & SymbolFlags.Method)
  if (!isPublic(inClass) || inClass.kind === SyntaxKind.MethodDeclaration) return false
  // JSON leaves out a class's getters, and only a setter can take a value.
  const isAccessor = classSymbolOf(owner) && property.flags & SymbolFlags.Accessor
  return !isAccessor || (side === 'input' && Boolean(property.flags & SymbolFlags.SetAccessor))
}

function isFunction(type: Type, { api }: TypeTable): boolean {
  if (!type.isObjectType() && !type.isIntersectionType()) return false
  const [calls, constructs] = api.batch(type.getCallSignatures.gen(), type.getConstructSignatures.gen())
  return (
    calls.length + constructs.length > 0 || (type.getSymbol()?.name === 'Function' && isPlatform(type.getSymbol()!))
  )
}
