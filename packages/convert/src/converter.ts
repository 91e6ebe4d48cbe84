import { BUILT_INS } from './built-ins.ts'
import { ASSUMED_TEXT, Definitions } from './definitions.ts'
import { toList } from './lists.ts'
import { jsonSchemaOf, nameOfSchema } from './library-schema.ts'
import { isSchema, schemaType } from './standard-schema.ts'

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

/** Chooses how to convert to a type: the latest matching entry, else its `static convert`, else a built-in. */
export function converterFor(declared: unknown, typeConverters: readonly Entry[] = []): Converter | undefined {
  if (Array.isArray(declared)) return listConverter(declared, typeConverters)
  const type = isSchema(declared) && !('convert' in declared) ? schemaType(declared) : declared
  if (type === undefined || type === null) return undefined

  const matches = (entry: Entry): boolean => entry.type === type || Boolean(entry.typePredicate?.(type))
  const own = typeof (type as Entry).convert === 'function' ? (type as Entry) : undefined
  const entry = typeConverters.findLast(matches) ?? own ?? BUILT_INS.find(matches)
  if (!entry) return undefined

  return {
    convert: BUILT_INS.includes(entry as TypeConverter)
      ? (entry.convert as Converter['convert'])
      : entry === own
        ? (value) => (own.convert as Converter['convert'])(value)
        : (value) => entry.convert(value, type),
    takesList: entry.takesList ?? isSchema(type),
    jsonSchema(side = 'input', { exact = false } = {}) {
      const described = entry.jsonSchema ?? BUILT_INS.find(matches)?.jsonSchema
      if (described) return typeof described === 'function' ? described.call(entry, type) : described
      if (isSchema(type)) return jsonSchemaOf(type, side, exact)
      // An entry with a predicate is mostly a validator of whole objects.
      const isForText = !entry.takesList && !('typePredicate' in entry)
      return isForText && side === 'input' ? ASSUMED_TEXT : undefined
    },
  }
}

function listConverter(declared: unknown[], typeConverters: readonly Entry[]): Converter | undefined {
  const element = declared.length === 1 ? converterFor(declared[0], typeConverters) : undefined
  return (
    element && {
      convert: (value) => toList(value, element.convert),
      takesList: true,
      jsonSchema(side, options) {
        const definitions = new Definitions()
        const items = definitions.absorb(element.jsonSchema(side, options) ?? {}, nameOfSchema(declared[0]))
        return definitions.around({ type: 'array', items })
      },
    }
  )
}
