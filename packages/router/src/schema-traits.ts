import type { Converter, StandardSchema } from '@ingress/convert'

/** What binding needs to know of a schema. Text cannot show whether one value is a list of one, so only it can say. */
export interface SchemaTraits {
  /** Its JSON Schema type, less null. */
  shape?: unknown
  /** The members of an object that are lists. */
  listKeys?: string[]
  /** It is optional, or has a default. */
  takesAbsent?: boolean
}

interface Described {
  type?: unknown
  anyOf?: Described[]
  properties?: Record<string, Described>
}

export function traitsOf(schema: StandardSchema, converter: Converter): SchemaTraits {
  const described: Described = converter.jsonSchema() ?? {}
  const listKeys = Object.entries(described.properties ?? {}).flatMap(([key, member]) =>
    shapeOf(member) === 'array' ? [key] : [],
  )
  return { shape: shapeOf(described), listKeys, takesAbsent: 'default' in described || isOptional(schema) }
}

/** A query's or a form's fields, with a lone value under any of these keys as a list of one. */
export function withLists(fields: Record<string, unknown>, keys: string[]): object {
  const lone = keys.filter((key) => typeof fields[key] === 'string')
  return { ...fields, ...Object.fromEntries(lone.map((key) => [key, [fields[key]]])) }
}

function shapeOf({ type, anyOf = [] }: Described): unknown {
  const options = anyOf.filter((option) => option.type !== 'null')
  return options.length === 1 ? options[0].type : type
}

/** A schema that coerces would make something of nothing, so only one that leaves it undefined counts. */
function isOptional(schema: StandardSchema): boolean {
  try {
    const result = schema['~standard'].validate(undefined)
    if (result instanceof Promise) return (result.catch(() => {}), false)
    return !result.issues && result.value === undefined
  } catch {
    return false
  }
}
