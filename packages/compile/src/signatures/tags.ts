import { TypeFlags, type Checker, type LiteralType, type Symbol, type Type, type TypeReference } from 'typescript/sync'
import { isPlatform } from './origins.ts'

/** A type taken apart: what it is, and what the tags beside it say. */
export interface Tagged {
  /** The type less its tags and its brands. Several make an intersection. */
  parts: Type[]
  rules: object[]
  /** `Int` or `Uuid`. */
  scalar?: 'int' | 'uuid'
  /** What a marker such as `Query<T>` says, and its `T`. */
  source?: { in: string; name?: string; type: Type }
  /** Why a tag cannot be read. */
  fault?: string
}

const RULES = ['min', 'max', 'minLength', 'maxLength', 'pattern', 'format']
const TAGS = new Set([...RULES, 'int', 'uuid', 'source'].map((name) => `~${name}`))

export function isTag({ name }: Symbol): boolean {
  return TAGS.has(name)
}

/** Whether a type is a list, or extends one. */
export function isList(type: Type, checker: Checker): boolean {
  return isArray(type) || (type.getProperties().some(({ name }) => name === 'length') && checker.isArrayLikeType(type))
}

/** An intersection's members. Any other type is its own only part. */
export function partsOf(type: Type): readonly Type[] {
  return type.isIntersectionType() ? type.getTypes() : [type]
}

/** A member that JSON could not name, as a brand's is. */
export function isSymbolKeyed({ escapedName }: Symbol): boolean {
  return /^(?:__|\u00fe|\ufffd)[@#]/.test(escapedName as string)
}

const known = new WeakMap<Type, Tagged>()

export function untag(type: Type, checker: Checker): Tagged {
  if (!known.has(type)) known.set(type, takeApart(type, checker))
  return known.get(type)!
}

/** Whether a type is `T[]`. Each question to the checker is a round trip, and a type remembers its symbol. */
function isArray(type: Type): boolean {
  const symbol = type.isTypeReference() ? type.getSymbol() : undefined
  return symbol !== undefined && /^(Readonly)?Array$/.test(symbol.name) && isPlatform(symbol)
}

function takeApart(type: Type, checker: Checker): Tagged {
  const tagged: Tagged = { parts: [], rules: [] }
  const all = partsOf(type)
  for (const part of all) {
    const members = part.isObjectType() && !isArray(part) ? part.getProperties() : undefined
    for (const tag of members?.filter(isTag) ?? []) readTag(tag, tagged, checker)
    const isOnlyMark =
      members?.every((member) => isTag(member) || isSymbolKeyed(member)) && part.getIndexInfos().length === 0
    if (!isOnlyMark || (all.length === 1 && !members!.some(isTag)) || part.getCallSignatures().length > 0)
      tagged.parts.push(part)
  }
  return tagged
}

function readTag(tag: Symbol, tagged: Tagged, checker: Checker): void {
  const kind = tag.name.slice(1)
  if (kind === 'int' || kind === 'uuid') return void (tagged.scalar = kind)
  const type = checker.getTypeOfSymbol(tag).getNonNullableType()
  if (kind === 'source') {
    const [source, name, marked] = type.isTupleType() ? checker.getTypeArguments(type as TypeReference) : []
    if (!source || tagged.source) tagged.fault = 'it has two markers of a source'
    else
      tagged.source = {
        in: (source as LiteralType).value as string,
        name: name.isStringLiteralType() ? name.value : undefined,
        type: marked,
      }
  } else if (type.flags & (TypeFlags.StringLiteral | TypeFlags.NumberLiteral)) {
    tagged.rules.push({ kind, value: (type as LiteralType).value })
  } else {
    tagged.fault = `${kind[0].toUpperCase()}${kind.slice(1)} needs one literal value`
  }
}
