import {
  ElementFlags,
  TypeFlags,
  type LiteralType,
  type TupleTypeReference,
  type Type,
  type TypeReference,
} from 'typescript/sync'
import { holdsData, withoutClashes } from './brands.ts'
import { describeObject } from './describe-object.ts'
import { classSymbolOf, isPlatform } from './origins.ts'
import { ABSENT, BLANK, describePresent, optionsOf, unsupported } from './shapes.ts'
import { isList, untag, type Tagged } from './tags.ts'
import type { Stored, TypeTable, Walk } from './type-table.ts'

const SIMPLE: [TypeFlags, Stored][] = [
  [TypeFlags.Unknown, { kind: 'any' }],
  [TypeFlags.Any, { kind: 'any', isLoose: true }],
  [TypeFlags.NonPrimitive, { kind: 'any', isLoose: true, isObject: true }],
  [TypeFlags.String, { kind: 'string' }],
  [TypeFlags.Number, { kind: 'number' }],
  [TypeFlags.BigInt, { kind: 'bigint' }],
  [TypeFlags.Boolean, { kind: 'boolean' }],
  [TypeFlags.Null, { kind: 'null' }],
  [TypeFlags.Undefined | TypeFlags.Void, { kind: 'undefined' }],
  [TypeFlags.Never, { kind: 'never' }],
]
const WRAPPERS: Record<string, Stored> = {
  String: { kind: 'string' },
  Number: { kind: 'number' },
  Boolean: { kind: 'boolean' },
  BigInt: { kind: 'bigint' },
  Date: { kind: 'date' },
  Object: BLANK,
}

/** A type as plain data. */
export function describe(type: Type, table: TypeTable, walk: Walk): Stored {
  if (type.isErrorType()) {
    table.hasUnresolved = true
    return { kind: 'unresolved', text: table.checker.typeToString(type).replace(/^any$/, 'a type in it') }
  }
  const simple = SIMPLE.find(([flags]) => type.flags & flags)
  if (simple) return simple[1]
  if (type.isLiteralType()) return literalsOf([type])[0]
  return table.entry(type, walk, () => {
    if (type.isUnionType()) return { ...describeUnion(type, table, walk), ...table.labelOf(type) }
    const tagged = untag(type, table.checker)
    const isMisplaced = tagged.source && walk.side === 'input'
    return isMisplaced
      ? unsupported('a marker of a source stands only at the top of a parameter’s type')
      : describeTagged(type, tagged, table, walk)
  })
}

function describeUnion(union: Type, table: TypeTable, walk: Walk): Stored {
  const all = walk.side === 'input' ? withoutClashes(optionsOf(union)) : optionsOf(union)
  const empty = all.filter(({ flags }) => flags & (ABSENT | TypeFlags.Null))
  // Taken together, the rest may have a name of its own.
  const rest = empty.length > 0 ? union.getNonNullableType() : undefined
  if (rest && rest !== union)
    return { kind: 'union', options: [rest, ...empty].map((option) => describe(option, table, walk)) }

  const others = all.filter((option) => !option.isLiteralType()).map((option) => describe(option, table, walk))
  // An enum with a computed member may be any number.
  const isComputed = all.some((option) => option.flags & TypeFlags.Enum && !option.isLiteralType())
  const literals = all
    .filter((option) => option.isLiteralType())
    .filter(({ value }) => !isComputed || typeof value !== 'number')
  const options = [...literalsOf(literals), ...others]
  return options.length === 1 && !('#' in options[0]) ? options[0] : { kind: 'union', options }
}

function literalsOf(types: readonly LiteralType[]): Stored[] {
  const isBoolean = types.filter((type) => type.isBooleanLiteralType()).length === 2
  const big = types.filter((type) => type.isBigIntLiteralType()).map(({ value }) => String(value))
  const values = types
    .filter((type) => !type.isBigIntLiteralType() && !(isBoolean && type.isBooleanLiteralType()))
    .map(({ value }) => value)
  return [
    ...(values.length > 0 ? [{ kind: 'literal', values }] : []),
    ...(big.length > 0 ? [{ kind: 'literal', values: big, isBig: true }] : []),
    ...(isBoolean ? [{ kind: 'boolean' }] : []),
  ]
}

export function describeTagged(
  type: Type,
  { parts, rules, scalar, fault }: Tagged,
  table: TypeTable,
  walk: Walk,
): Stored {
  if (fault) return unsupported(fault)
  if (parts.length === 0) return rules.length > 0 ? unsupported('a constraint needs a type beside it') : BLANK
  const open = parts.find(({ flags }) => flags & (TypeFlags.InstantiableNonPrimitive | TypeFlags.Index))
  if (open)
    return open.isTypeParameter() && open.isThisType
      ? describe(open.getApparentType(), table, walk)
      : unsupported(`${table.checker.typeToString(open)} is an open type parameter`)

  const builtIns = parts.map((part) => describeBuiltIn(part, table, walk))
  const known = builtIns.filter((shape) => shape !== undefined)
  const main = known.find(({ kind }) => kind !== 'any') ?? (known.length === parts.length ? known[0] : undefined)
  // Beside a scalar or a list an object is a brand, unless it holds data, which no such value can.
  const isClash =
    main && walk.side === 'input' && parts.some((part, at) => !builtIns[at] && holdsData(part, table.checker))
  if (isClash) return { kind: 'never' }
  const all = [...known.flatMap((shape) => shape.rules ?? []), ...rules]
  const ruled = all.length > 0 && main?.kind !== 'literal' ? { rules: all } : {}
  if (main)
    return {
      ...main,
      ...aliasOf(type, main, table),
      ...(scalar && main.kind !== 'literal' && { kind: scalar }),
      ...ruled,
    }
  if (parts.length === 1 && parts[0] !== type && all.length === 0) return describe(parts[0], table, walk)
  return { ...describeObject(parts.length === 1 ? parts[0] : type, table, walk), ...ruled }
}

/** A collection is written out wherever it is used, so its name serves only if it holds itself. */
function aliasOf(type: Type, { kind }: Stored, table: TypeTable): Stored | undefined {
  if (!['array', 'tuple', 'set', 'map'].includes(kind) || !type.getAliasSymbol()) return undefined
  const { name, alias } = table.labelOf(type)
  return { alias: name ?? alias }
}

/** A scalar or a collection, or undefined for any other type. */
function describeBuiltIn(type: Type, table: TypeTable, walk: Walk): Stored | undefined {
  const { checker } = table
  if (type.isTemplateLiteralType()) {
    const holes = type.getTypes().map((hole) => describe(untag(hole, checker).parts[0] ?? hole, table, walk).kind)
    const isKnown = holes.every((hole) => ['string', 'number', 'bigint', 'any'].includes(hole))
    if (!isKnown) return unsupported('a template can hold only string, number and bigint')
    return {
      kind: 'string',
      rules: [{ kind: 'template', texts: type.texts, holes: holes.map((hole) => hole.replace('any', 'string')) }],
    }
  }
  if (type.isStringMappingType()) {
    const inner = describeBuiltIn(type.getTarget(), table, walk)
    return { ...inner, rules: [...(inner?.rules ?? []), { kind: 'case', value: type.getSymbol()!.name }] }
  }
  if (type.flags & TypeFlags.ESSymbolLike) return unsupported('it is a symbol')
  if (type.flags & TypeFlags.Enum && !type.isLiteralType()) return { kind: 'number' }
  if (!type.isObjectType()) return describe(type, table, walk)
  if (type.isTupleType()) return describeTuple(type, table, walk)
  if (isList(type, checker)) return { kind: 'array', element: describe(type.getNumberIndexType()!, table, walk) }

  const symbol = type.getSymbol()
  if (!symbol || !isPlatform(symbol)) return undefined
  if (Object.hasOwn(WRAPPERS, symbol.name) && classSymbolOf(type)) return WRAPPERS[symbol.name]
  if (!/^(Readonly)?(Set|Map)$/.test(symbol.name)) return undefined
  const [first, second] = checker
    .getTypeArguments(type as TypeReference)
    .slice(0, symbol.name.endsWith('Set') ? 1 : 2)
    .map((part) => describe(part, table, walk))
  return second ? { kind: 'map', key: first, value: second } : { kind: 'set', element: first }
}

function describeTuple(type: TupleTypeReference, table: TypeTable, walk: Walk): Stored {
  const { elementFlags } = type.getTarget()
  const all = table.checker
    .getTypeArguments(type)
    .slice(0, elementFlags.length)
    .map((element, index) =>
      (elementFlags[index] & ElementFlags.Optional ? describePresent : describe)(element, table, walk),
    )
  const restAt = elementFlags.findIndex((flags) => flags & ElementFlags.Variable)
  const fixed = restAt < 0 ? all.length : restAt
  return {
    kind: 'tuple',
    elements: all.slice(0, fixed),
    required: elementFlags.slice(0, fixed).filter((flags) => flags & ElementFlags.Required).length,
    ...(restAt >= 0 && { rest: all[restAt], last: all.slice(restAt + 1) }),
  }
}
