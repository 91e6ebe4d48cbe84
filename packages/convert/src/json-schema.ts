import { converterFor, type Converter } from './converter.ts'
import { Definitions, type JsonSchema } from './definitions.ts'
import { isScalar, SCALAR_TYPES } from './leaves.ts'
import { keywordsOf } from './rules.ts'
import { optionsOf, type Member, type Shape, type ShapeOf } from './shape.ts'
import { isSchema } from './standard-schema.ts'

/** `text` is the input side as `Layout` needs it: there, a converter of single values has the type `single`. */
export type Side = 'input' | 'output' | 'text'

/**
 * A shape as JSON Schema. Named types, and those that refer to themselves, go into `$defs`. `isExact` adds an `x-type`
 * for what JSON cannot say.
 */
export function describeShape(
  root: Shape,
  side: Side,
  ownConverter: (shape: Shape) => Converter | undefined,
  isExact = false,
): JsonSchema {
  const definitions = new Definitions()
  const known = new Map<Shape, JsonSchema>()
  const open = new Set<Shape>()

  function describe(shape: Shape): JsonSchema {
    if (known.has(shape)) return known.get(shape)!
    const converted = describeConverted(shape)
    if (converted) return known.set(shape, converted).get(shape)!
    const documented = (): JsonSchema => ({
      ...describeKind(shape),
      ...keywordsOf(shape),
      ...docOf(shape),
      ...(isExact && marksOf(shape)),
    })
    const isNamed = shape.name !== undefined && (shape.kind !== 'class' || shape.members)
    if (isNamed || open.has(shape)) {
      return definitions.define(shape.name ?? 'Schema', (reference) => (known.set(shape, reference), documented()))
    }
    open.add(shape)
    const schema = documented()
    open.delete(shape)
    // A long schema goes into `$defs` too, or a type that doubles at each level would be written out in full.
    if (JSON.stringify(schema).length > 2000 && !known.has(shape))
      known.set(
        shape,
        definitions.define('Schema', () => schema),
      )
    return known.get(shape) ?? schema
  }

  function describeConverted(shape: Shape): JsonSchema | undefined {
    const converter = ownConverter(shape)
    if (!converter) return undefined
    const isSelfDescribing = shape.kind === 'class' && isSchema(shape.load?.())
    if (side === 'output' && !isSelfDescribing) return undefined
    const own: JsonSchema | undefined = converter.jsonSchema(side === 'output' ? side : 'input')
    if (side === 'text' && !isSelfDescribing && own?.type !== 'object' && own?.type !== 'array' && !isScalar(shape)) {
      return converter.takesList ? {} : { type: 'single' }
    }
    if (!own) return isSelfDescribing ? undefined : {}
    if (isSelfDescribing || shape.kind !== 'class' || !shape.members || !own.properties) {
      return { ...definitions.absorb(own, shape.name), ...keywordsOf(shape) }
    }
    return definitions.define(shape.name, (reference) => {
      known.set(shape, reference)
      return withDeclaredTypes(own, shape.members!)
    })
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
    if (shape.kind === 'bigint' && side === 'output') return { type: 'string', pattern: '^-?[0-9]+$' }
    if (isScalar(shape)) return converterFor(SCALAR_TYPES[shape.kind])!.jsonSchema()!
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
        return describeObject(shape.members, shape.indexes)
      case 'class':
        return shape.members ? describeObject(shape.members) : {}
      case 'union': {
        const options = shape.options.flatMap((option) => (option.name ? [option] : optionsOf(option)))
        const anyOf = options.filter(({ kind }) => kind !== 'undefined' || side === 'output').map(describe)
        return anyOf.length === 1 ? anyOf[0] : { anyOf }
      }
      default:
        return {}
    }
  }

  function marksOf(shape: Shape): JsonSchema | undefined {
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
      ...(others ? { items: others.length > 1 ? { anyOf: others } : others[0] } : { maxItems: elements.length }),
    }
  }

  function describeObject(all: Member[], indexes: { key: Shape; value: Shape }[] = []): JsonSchema {
    const members = all.filter(({ shape }) => shape.kind !== 'undefined' && shape.kind !== 'never')
    const required = members.filter(({ optional }) => !optional).map(({ name }) => name)
    const values = indexes.map(({ value }) => describe(value))
    return {
      type: 'object',
      ...(members.length > 0 && {
        properties: Object.fromEntries(members.map((member) => [member.name, describeMember(member)])),
      }),
      ...(required.length > 0 && { required }),
      ...(values.length > 0 && { additionalProperties: values.length > 1 ? { anyOf: values } : values[0] }),
    }
  }

  function describeMember(member: Member): JsonSchema {
    return {
      ...describe(member.shape),
      ...docOf(member),
      ...(member.initial && { default: JSON.parse(member.initial) }),
    }
  }

  return definitions.around(describe(root))
}

function docOf({ doc }: { doc?: string }): JsonSchema | undefined {
  return doc ? { description: doc } : undefined
}
