import { ASSUMED_TEXT, follow, type JsonSchema } from '../schema/definitions.ts'

/**
 * Where a type has lists and objects, as read off its JSON Schema. Text cannot show whether one value is a list of one,
 * or whether `a[b]` is a name or a path, so only the type can say.
 */
export class SchemaLayout {
  /** The schemas that a value may fit, with references followed and unions taken apart. */
  readonly #options: JsonSchema[]
  readonly #root: JsonSchema
  /** The layouts made from one root, keyed by the `#ids` of their schemas. They all share these two maps. */
  readonly #family: Map<string, SchemaLayout>
  readonly #ids: Map<JsonSchema, number>
  readonly #types: Set<string>

  constructor(root: JsonSchema = {}, schemas = [root], kin?: SchemaLayout) {
    this.#root = root
    this.#family = kin ? kin.#family : new Map()
    this.#ids = kin ? kin.#ids : new Map()
    const all = new Set(schemas)
    for (const { $ref, anyOf = [], oneOf = [], allOf = [] } of all) {
      for (const part of [...anyOf, ...oneOf, ...allOf, ...($ref ? [follow($ref, root)] : [])]) all.add(Object(part))
    }
    this.#options = [...all].filter(({ $ref, anyOf, oneOf, allOf, type }) => type || !($ref || anyOf || oneOf || allOf))
    this.#types = new Set(this.#options.flatMap(typesOf))
  }

  /** Whether a value may be of a JSON Schema type. `any` is a schema that does not say. */
  allows(type: string): boolean {
    return this.#types.has(type)
  }

  /** Whether a value that is not null must be of this type. */
  is(type: string): boolean {
    return this.allows(type) && this.#types.size === (this.allows('null') ? 2 : 1)
  }

  get takesList(): boolean {
    return this.allows('array') || this.allows('any')
  }

  get hasParts(): boolean {
    return this.allows('object') || this.allows('array')
  }

  /** Whether blank text is a value, and not a value left out. */
  get keepsBlank(): boolean {
    return this.#options.some((option) => {
      if (option.enum || 'const' in option) return (option.enum ?? [option.const]).includes('')
      const [type, ...more] = typesOf(option).filter((name) => name !== 'null')
      return type === 'any' || (type === 'string' && more.length === 0 && !/^(date-time|uuid)$/.test(option.format))
    })
  }

  /** The names of an object's declared members. */
  get names(): string[] {
    return this.#options.flatMap(({ properties = {} }) => Object.keys(properties))
  }

  declares(name: string): boolean {
    return this.#options.some(({ properties = {} }) => Object.hasOwn(properties, name))
  }

  /** The layout of a member or an element, or undefined if there can be none of that name. */
  part(name: string): SchemaLayout | undefined {
    const schemas = this.#options.flatMap((option): unknown[] => {
      const types = typesOf(option)
      if (types.includes('any')) return [option]
      if (types.includes('array')) return [option.prefixItems?.[Number(name)] ?? option.items ?? ANYTHING]
      if (!types.includes('object')) return []
      const { properties, additionalProperties = !properties } = option
      return [properties && Object.hasOwn(properties, name) ? properties[name] : additionalProperties]
    })
    const parts = [...new Set(schemas.flatMap((schema) => (schema === true ? ANYTHING : (schema as JsonSchema) || [])))]
    if (parts.length === 0) return undefined

    // Equal parts share a layout, so that no input can make their number grow.
    for (const part of parts) if (!this.#ids.has(part)) this.#ids.set(part, this.#ids.size)
    const key = parts.map((part) => this.#ids.get(part)).join()
    if (!this.#family.has(key)) this.#family.set(key, new SchemaLayout(this.#root, parts, this))
    return this.#family.get(key)
  }
}

const ANYTHING: JsonSchema = {}

function typesOf(schema: JsonSchema): string[] {
  if (schema === ASSUMED_TEXT) return ['any']
  if (schema.type) return [schema.type].flat()
  if (schema.enum || 'const' in schema) return ['single']
  return schema.not ? [] : [schema.properties ? 'object' : 'any']
}
