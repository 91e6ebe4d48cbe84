import { NEVER_BLANK } from '../scalars/formats.ts'
import type { Shape } from '../shape/shape.ts'
import { follow, type JsonSchema } from './definitions.ts'

const ANY: Shape = { kind: 'any' }
const SCALARS: Record<string, Shape> = {
  string: { kind: 'string' },
  number: { kind: 'number' },
  integer: { kind: 'number' },
  boolean: { kind: 'boolean' },
  null: { kind: 'null' },
}

/** As much of a JSON Schema as stripping and layouts need: where lists and objects are, and what tells options apart. */
export function shapeOfSchema(root: JsonSchema): Shape {
  const known = new Map<JsonSchema, Shape>()

  function shapeOf(schema: JsonSchema | boolean | undefined): Shape {
    if (typeof schema !== 'object') return ANY
    if (known.has(schema)) return known.get(schema)!
    // A schema may refer to itself, so its shape must exist before its parts do.
    const shape = { isFromSchema: true } as Shape
    known.set(schema, shape)
    return Object.assign(shape, describe(resolved(schema)))
  }

  /** The schema with what it refers to, and the parts of its `allOf`, merged in. */
  function resolved({ $ref, allOf = [], ...own }: JsonSchema): JsonSchema {
    const parts = [...($ref ? [follow($ref, root)] : []), ...allOf].map(resolved)
    return parts.reduce(merged, own)
  }

  function describe(schema: JsonSchema): Shape {
    const { anyOf, oneOf, ...common } = schema
    const options: JsonSchema[] | undefined = anyOf ?? oneOf
    if (options) {
      const whole = common.properties ? options.map((option) => ({ allOf: [common, option] })) : options
      return { kind: 'union', options: whole.map(shapeOf) }
    }
    const values = 'const' in schema ? [schema.const] : schema.enum
    if (values) return { kind: 'literal', values, isUntyped: !schema.type }
    if (Array.isArray(schema.type)) {
      const refusesBlank = schema.type.filter((type) => type !== 'null').length > 1
      return { kind: 'union', options: schema.type.map((type) => ({ refusesBlank, ...shapeOf({ ...schema, type }) })) }
    }
    if (schema.type === 'string' && NEVER_BLANK.includes(schema.format)) return { kind: 'string', refusesBlank: true }
    if (schema.not && Object.keys(schema.not).length === 0) return { kind: 'never' }
    if (schema.type === 'array') return describeList(schema)
    return schema.type === 'object' || schema.properties ? describeObject(schema) : (SCALARS[schema.type] ?? ANY)
  }

  function describeList({ items, prefixItems, minItems = 0 }: JsonSchema): Shape {
    if (!prefixItems) return { kind: 'array', element: shapeOf(items) }
    const rest = items ? shapeOf(items) : undefined
    return { kind: 'tuple', elements: prefixItems.map(shapeOf), required: minItems, rest }
  }

  function describeObject({ properties, required = [], additionalProperties = !properties }: JsonSchema): Shape {
    const members = Object.entries<JsonSchema>(properties ?? {}).map(([name, member]) => ({
      name,
      shape: shapeOf(member),
      optional: !required.includes(name),
    }))
    const indexes = additionalProperties ? [{ key: SCALARS.string, value: shapeOf(additionalProperties) }] : undefined
    return { kind: 'object', members, indexes }
  }

  return shapeOf(root)
}

function merged(one: JsonSchema, other: JsonSchema): JsonSchema {
  const both = { ...other, ...one }
  if (!one.properties || !other.properties) return both
  const required = [...(one.required ?? []), ...(other.required ?? [])]
  return { ...both, properties: { ...other.properties, ...one.properties }, required }
}
