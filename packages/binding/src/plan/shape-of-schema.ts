import { follow, type Shape } from '@ingress/convert/internal'

type JsonSchema = Record<string, any>

const ANY: Shape = { kind: 'any' }
const SCALARS: Record<string, Shape> = {
  string: { kind: 'string' },
  number: { kind: 'number' },
  integer: { kind: 'number' },
  boolean: { kind: 'boolean' },
  null: { kind: 'null' },
}

/** As much of a JSON Schema as cutting needs: where objects are, what they declare, and what tells a union's apart. */
export function shapeOfSchema(root: JsonSchema): Shape {
  const known = new Map<JsonSchema, Shape>()

  function shapeOf(schema: JsonSchema | boolean | undefined): Shape {
    if (typeof schema !== 'object') return ANY
    if (known.has(schema)) return known.get(schema)!
    // A schema may refer to itself, so its shape must exist before its parts do.
    const shape = {} as Shape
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
    if (values) return { kind: 'literal', values }
    if (Array.isArray(schema.type))
      return { kind: 'union', options: schema.type.map((type) => describe({ ...schema, type })) }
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
