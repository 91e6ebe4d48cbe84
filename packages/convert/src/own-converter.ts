import { typeOfLeaf } from './scalars/leaves.ts'
import { isScalar, SCALARS } from './scalars/scalars.ts'
import { ASSUMED_TEXT } from './schema/definitions.ts'
import { schemaType } from './schema/schema-type.ts'
import { isSchema, jsonSchemaOf } from './schema/standard-schema.ts'
import type { Shape } from './shape/shape.ts'

interface Conversion {
  /** Gives the typed value or a promise of it, or throws with the reason. */
  convert(value: any, type: any): unknown
  /** The type as JSON Schema, for API documents. */
  jsonSchema?: object | ((type: any) => object | undefined)
  /** Take a key that was given several times as an array, where it would otherwise be refused. */
  takesList?: boolean
}

/** An entry of `typeConverters`: it converts to one type, or to every type that its predicate picks. */
export type TypeConverter = Conversion & ({ type: unknown } | { typePredicate(type: any): boolean })

/** The conversion chosen for one type. */
export interface Converter {
  /** Gives the typed value or a promise of it, or throws with the reason. */
  convert(value: unknown): unknown
  /**
   * The type as JSON Schema, if it can say: as it is sent to the app, or as the app sends it. With `exact`, the dates and
   * bigints of a schema have an `x-type`.
   */
  jsonSchema(side?: 'input' | 'output', options?: { exact?: boolean }): object | undefined
  /** Whether a key that was given several times is passed on as an array. */
  takesList: boolean
}

export type Entry = Conversion & { type?: unknown; typePredicate?(type: unknown): boolean }

/** Gives the converter that takes the place of a shape's own reading, if there is one. */
export type OwnConverter = (shape: Shape) => Converter | undefined

/** Finds the converter of a shape that the app, or its class, has one for. A scalar's built-in one does not count. */
export function ownConverters(typeConverters: readonly Entry[]): OwnConverter {
  const known = new Map<Shape, Converter | undefined>()
  return (shape) => {
    const type = typeOfLeaf(shape)
    if (!type || shape.isFromSchema) return undefined
    if (!known.has(shape))
      known.set(shape, ownConverterFor(type, typeConverters) ?? (isScalar(shape) ? undefined : builtInFor(type)))
    return known.get(shape)
  }
}

/** The built-in converter of a scalar shape that has no rules, unless the app has one of its own for the type. */
export function plainScalarOf(shape: Shape, typeConverters: readonly Entry[]): Converter | undefined {
  const scalar = isScalar(shape) && !shape.rules ? SCALARS[shape.kind] : undefined
  return scalar && !entryFor(scalar.type, typeConverters) ? scalar : undefined
}

/** The converter of a type by the latest matching entry, or else by its `static convert` or its schema. */
export function ownConverterFor(declared: unknown, typeConverters: readonly Entry[]): Converter | undefined {
  const type = isSchema(declared) && !('convert' in declared) ? schemaType(declared) : declared
  if (type === undefined || type === null) return undefined
  const entry = entryFor(type, typeConverters) ?? (type as Entry)
  if (typeof entry.convert !== 'function') return undefined

  return {
    convert: entry === type ? (value) => (type as Converter).convert(value) : (value) => entry.convert(value, type),
    takesList: entry.takesList ?? isSchema(type),
    jsonSchema(side = 'input', { exact = false } = {}) {
      const described = entry.jsonSchema ?? builtInFor(type)?.jsonSchema
      if (described) return typeof described === 'function' ? described.call(entry, type) : described
      if (isSchema(type)) return jsonSchemaOf(type, side, exact)
      // An entry with a predicate is mostly a validator of whole objects.
      const isForText = !entry.takesList && !('typePredicate' in entry)
      return isForText && side === 'input' ? ASSUMED_TEXT : undefined
    },
  }
}

function entryFor(type: unknown, typeConverters: readonly Entry[]): Entry | undefined {
  return typeConverters.findLast((entry) => entry.type === type || entry.typePredicate?.(type))
}

function builtInFor(type: unknown): Converter | undefined {
  return Object.values(SCALARS).find((scalar) => scalar.type === type)
}
