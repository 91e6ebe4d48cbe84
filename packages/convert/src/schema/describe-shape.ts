import type { OwnConverter } from '../own-converter.ts'
import { typeOfLeaf } from '../scalars/leaves.ts'
import { keywordsOf } from '../scalars/rules.ts'
import { isScalar, SCALARS } from '../scalars/scalars.ts'
import { indexesOf, isAbsent, isAnyText, optionsOf } from '../shape/shape.ts'
import type { Index, Member, Shape, ShapeOf } from '../shape/shape.ts'
import { partsOf, walk } from '../shape/walk.ts'
import { ASSUMED_TEXT, Definitions, NAMELESS, type JsonSchema, type Side } from './definitions.ts'
import { anyOf, bytesSchemaOf, keySchemaOf, typesOfAny } from './json-forms.ts'
import { isSchema, nameOfSchema } from './standard-schema.ts'

/** A schema that is longer than this, and is used more than once, is written only once. */
const LONG = 2000

/**
 * A shape as JSON Schema. Named types, and those that refer to themselves, go into `$defs`. `isExact` adds an `x-type`
 * for what JSON cannot say.
 */
export function describeShape(root: Shape, side: Side, ownConverter: OwnConverter, isExact = false): JsonSchema {
  const definitions = new Definitions()
  const known = new Map<Shape, JsonSchema>()
  const repeated = repeatedShapes(root)
  /** The shapes that are under way inside the nearest definition. One that is met again needs a definition itself. */
  let open = new Set<Shape>()
  /** The name of that definition, and those of the members that lead from it to here. */
  let place: string[] = []

  /** Bytes that are a whole answer are sent as they are, and not as JSON. */
  function describeWhole(shape: Shape): JsonSchema {
    const options = optionsOf(shape)
    if (side !== 'output' || !options.some(bytesSchemaOf)) return describe(shape)
    return anyOf(options.map((option) => (bytesSchemaOf(option) ? { ...marksOf(option) } : describe(option))))
  }

  function describe(shape: Shape): JsonSchema {
    if (known.has(shape)) return known.get(shape)!
    const given = describeConverted(shape) ?? (side === 'output' ? bytesSchemaOf(shape) : undefined)
    if (given) return known.set(shape, given).get(shape)!
    const isNamed = shape.name !== undefined && (shape.kind !== 'class' || shape.members)
    if (isNamed || open.has(shape)) return define(shape, () => describeInPlace(shape))
    open.add(shape)
    const schema = describeInPlace(shape)
    open.delete(shape)
    if (known.has(shape)) return known.get(shape)!
    // Otherwise a type that doubles at each level would be written out in full.
    return repeated.has(shape) && JSON.stringify(schema).length > LONG ? define(shape, () => schema) : schema
  }

  function describeInPlace(shape: Shape): JsonSchema {
    return { ...describeKind(shape), ...keywordsOf(shape), ...docOf(shape), ...marksOf(shape) }
  }

  function define(shape: Shape, describeInside: () => JsonSchema): JsonSchema {
    const outer = { open, place }
    const name = shape.name ?? shape.alias ?? (place.join('_') || NAMELESS)
    return definitions.define(name, (reference) => {
      known.set(shape, reference)
      open = new Set()
      place = [name]
      const schema = describeInside()
      open = outer.open
      place = outer.place
      return schema
    })
  }

  function describeConverted(shape: Shape): JsonSchema | undefined {
    const converter = ownConverter(shape)
    if (!converter) return undefined
    const type = typeOfLeaf(shape)
    const isSelfDescribing = isSchema(type)
    if (side === 'output' && !isSelfDescribing && !shape.isGiven) return undefined
    const own: JsonSchema | undefined = converter.jsonSchema(side, { exact: isExact })
    if (shape.isGiven) {
      const schema = definitions.absorb(own ?? {}, nameOfSchema(type))
      return isScalar(shape) ? { ...schema, ...marksOf(shape) } : schema
    }
    if (own === ASSUMED_TEXT && shape.kind === 'class' && shape.takes) return describe(shape.takes)
    if (!own) return isSelfDescribing ? undefined : {}
    if (isSelfDescribing || shape.kind !== 'class' || !shape.members || !own.properties) {
      return { ...definitions.absorb(own, shape.name), ...keywordsOf(shape) }
    }
    return define(shape, () => withDeclaredTypes(own, shape.members!))
  }

  /** A validator of classes knows which members it takes and their rules, and the signatures know their types. */
  function withDeclaredTypes(own: JsonSchema, members: Member[]): JsonSchema {
    const properties = Object.entries<JsonSchema>(own.properties).map(([name, ruled]) => {
      const member = members.find((candidate) => candidate.name === name)
      const declared = member && describeMember(member)
      const isWhole = declared && (declared.$ref || declared.anyOf || declared.items?.$ref)
      const { type: _type, properties: _properties, required: _required, items: _items, ...bounds } = ruled
      return [name, isWhole ? { ...declared, ...bounds } : { ...declared, ...ruled }]
    })
    return { ...own, properties: Object.fromEntries(properties) }
  }

  function describeKind(shape: Shape): JsonSchema {
    if (shape.kind === 'bigint' && side === 'output' && !shape.isGiven) return { type: 'string', pattern: '^-?[0-9]+$' }
    if (isScalar(shape)) return SCALARS[shape.kind].jsonSchema()
    switch (shape.kind) {
      case 'null':
        return { type: 'null' }
      case 'undefined':
        return side === 'output' ? { type: 'null' } : { not: {} }
      case 'never':
        return { not: {} }
      case 'literal': {
        const kinds = new Set(shape.values.map((value) => typeof value))
        return { ...(kinds.size === 1 && { type: [...kinds][0] }), enum: shape.values }
      }
      case 'array':
      case 'set':
        return { type: 'array', items: describe(shape.element) }
      case 'tuple':
        return describeTuple(shape)
      case 'map':
        return describeObject([], [shape])
      case 'object':
      case 'class':
        return shape.members ? describeObject(shape.members, indexesOf(shape)) : {}
      case 'any':
        return isExact ? {} : typesOfAny(shape)
      case 'union': {
        const options = shape.options.flatMap((option) => (option.name ? [option] : optionsOf(option)))
        return anyOf(options.filter(({ kind }) => kind !== 'undefined' || side === 'output').map(describe))
      }
      default:
        return {}
    }
  }

  function marksOf(shape: Shape): JsonSchema | undefined {
    if (!isExact) return undefined
    if (shape.kind === 'map') return { 'x-type': 'map', 'x-key': describe(shape.key) }
    if (shape.kind === 'literal' && shape.isBig) return { 'x-type': 'bigint' }
    if (shape.kind === 'class' && !shape.members) {
      return { 'x-type': 'class', title: shape.name, 'x-events': shape.events && describe(shape.events) }
    }
    return ['date', 'bigint', 'set', 'undefined'].includes(shape.kind) ? { 'x-type': shape.kind } : undefined
  }

  function describeTuple({ elements, required, rest, last = [] }: ShapeOf<'tuple'>): JsonSchema {
    const others = rest && [rest, ...last].map(describe)
    return {
      type: 'array',
      ...(elements.length > 0 && { prefixItems: elements.map(describe) }),
      minItems: required + last.length,
      ...(others ? { items: anyOf(others) } : { maxItems: elements.length }),
    }
  }

  function describeObject(all: Member[], indexes: Index[]): JsonSchema {
    // In an answer, a required member that has no value is a function, which JSON leaves out.
    const members = all.filter((member) => !isAbsent(member.shape) || member.optional || side !== 'output')
    const required = members.filter(({ optional }) => !optional).map(({ name }) => name)
    const properties = members.map((member) => [member.name, describeMember(member)])
    return {
      type: 'object',
      ...(members.length > 0 && { properties: Object.fromEntries(properties) }),
      ...(required.length > 0 && { required }),
      ...(indexes.length > 0 && describeIndexes(indexes, members)),
    }
  }

  function describeIndexes(indexes: Index[], members: Member[]): JsonSchema {
    const values = indexes.map(({ value }) => describe(value))
    const keys = indexes.map(({ key }) => keySchemaOf(key, describe))
    const names = [...keys, ...(members.length > 0 ? [{ enum: members.map(({ name }) => name) }] : [])]
    const byPattern = keys.flatMap(({ pattern }, at) => (pattern ? [[pattern, values[at]]] : []))
    return {
      ...(!indexes.some(({ key }) => isAnyText(key)) && { propertyNames: anyOf(names) }),
      ...(indexes.length > 1 && byPattern.length > 0 && { patternProperties: Object.fromEntries(byPattern) }),
      additionalProperties: anyOf(values),
    }
  }

  function describeMember(member: Member): JsonSchema {
    if (isAbsent(member.shape)) return { not: {} }
    place.push(member.name)
    const schema = describe(member.shape)
    place.pop()
    return { ...schema, ...docOf(member), ...(member.initial && { default: JSON.parse(member.initial) }) }
  }

  return definitions.around(describeWhole(root))
}

function repeatedShapes(root: Shape): Set<Shape> {
  const seen = new Set<Shape>()
  const repeated = new Set<Shape>()
  for (const [shape] of walk(root)) {
    for (const [part] of partsOf(shape)) {
      if (seen.has(part)) repeated.add(part)
      seen.add(part)
    }
  }
  return repeated
}

function docOf({ doc }: { doc?: string }): JsonSchema | undefined {
  return doc ? { description: doc } : undefined
}
