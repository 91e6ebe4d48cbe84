import { Definitions, type JsonSchema, type Side } from './definitions.ts'

type Key = PropertyKey | { readonly key: PropertyKey }

export type Result<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | { readonly issues: readonly { readonly message: string; readonly path?: readonly Key[] | undefined }[] }

/** A schema from zod, valibot, arktype or any other library that implements Standard Schema. */
export interface StandardSchema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Result<unknown> | Promise<Result<unknown>>
    readonly types?: { readonly output: Output } | undefined
  }
}

/** What zod gives its `override` for each part of a schema. `_zod.def` is its interface for other libraries. */
interface ZodPart {
  zodSchema: { _zod: { def: { type: string; coerce?: boolean } } }
  jsonSchema: JsonSchema
}

export function isSchema(type: unknown): type is StandardSchema {
  return typeof (type as StandardSchema | undefined)?.['~standard']?.validate === 'function'
}

/** What a schema says of itself through Standard JSON Schema, if its library can say. */
export function jsonSchemaOf(schema: StandardSchema, side: Side, isExact = false): object | undefined {
  const { jsonSchema, vendor } = schema['~standard'] as {
    jsonSchema?: Record<Side, (options: object) => object>
    vendor?: string
  }
  const libraryOptions = { unrepresentable: 'any', ...optionsFor(vendor, side, isExact) }
  try {
    const described = jsonSchema?.[side]({ target: 'draft-2020-12', libraryOptions })
    return described && named(described, nameOfSchema(schema))
  } catch {
    return undefined
  }
}

/** The name of a class of the app's. The one that `schemaType` makes has none of its own. */
export function nameOfSchema(type: unknown): string | undefined {
  const isClass = typeof type === 'function' && type.prototype !== undefined
  return isClass && !Object.hasOwn(type, '~standard') ? type.name || undefined : undefined
}

/** Libraries leave out what JSON has no type for, though ingress sends a date and a bigint as text. */
function optionsFor(vendor: string | undefined, side: Side, isExact: boolean): object {
  const date = { type: 'string', format: 'date-time', ...(isExact && { 'x-type': 'date' }) }
  const bigint = { type: 'string', pattern: '^-?[0-9]+$', ...(isExact && { 'x-type': 'bigint' }) }
  if (vendor === 'arktype' && side === 'output') return { fallback: { date: () => ({ ...date }) } }
  if (vendor !== 'zod') return {}
  return {
    override({ zodSchema, jsonSchema }: ZodPart): void {
      const { type, coerce } = zodSchema['_zod'].def
      if (side === 'input' && !coerce) return
      if (type === 'date') Object.assign(jsonSchema, date)
      if (type === 'bigint') Object.assign(jsonSchema, bigint)
    },
  }
}

/** A schema that refers to itself, or to a part with no name, takes the name of its class for that. */
function named(schema: JsonSchema, name: string | undefined): JsonSchema {
  if (!name || !/"\$ref":"#(?:"|\/\$defs\/__)/.test(JSON.stringify(schema))) return schema
  const definitions = new Definitions()
  return definitions.around(definitions.absorb(schema, name))
}
