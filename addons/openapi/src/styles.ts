import type { ParameterInfo } from 'ingress'
import type { Components, Schema } from './components.ts'

const DELIMITED: Record<string, string> = { ',': 'form', ' ': 'spaceDelimited', '|': 'pipeDelimited' }

type Place = Pick<ParameterInfo, 'in' | 'separator'>

/** The `schema` of a parameter, with the `style` in which the server reads it. */
export function styled(place: Place, schema: Schema, components: Components): Schema {
  const { in: source, separator } = place
  if (source === 'query') return { schema, ...styleOfField(separator, schema, components) }
  const options = components.optionsOf(schema)
  if (!options.some(({ type }) => type === 'array')) return { schema }
  if (separator === ',') return source === 'cookie' ? { schema, style: 'form', explode: false } : { schema }
  if (separator !== undefined) return { schema: { type: 'string', description: `A list, joined by "${separator}"` } }
  if (source === 'header') return { schema }

  // With no separator, a path value or a cookie is read as a list of one.
  const singles = options.map((one) => (one.type === 'array' ? (one.prefixItems?.[0] ?? one.items ?? {}) : one))
  return { schema: singles.length === 1 ? singles[0] : { anyOf: singles } }
}

/** How a field of a query or a form is written, where that is not OpenAPI's default. An object's keys go in brackets. */
export function styleOfField(
  separator: string | undefined,
  schema: Schema,
  components: Components,
): Schema | undefined {
  const hasParts = (one: Schema): boolean => isObject(one) || one.type === 'array'
  const isObject = (one: Schema): boolean =>
    one.type === 'object' || 'properties' in one || Boolean(one.allOf?.flatMap(components.optionsOf).some(isObject))
  const itemsOf = ({ items, prefixItems = [] }: Schema): Schema[] =>
    [items, ...prefixItems].flatMap((item) => (typeof item === 'object' ? components.optionsOf(item) : []))

  const isNested = components.optionsOf(schema).some((one) => isObject(one) || itemsOf(one).some(hasParts))
  if (isNested) return { style: 'deepObject', explode: true }
  const style = DELIMITED[separator ?? '']
  return style ? { style, explode: false } : undefined
}

/** The members of an object, or of any of a union's objects. */
export function membersOf(
  whole: Schema,
  components: Components,
): { name: string; schema: Schema; required: boolean }[] {
  const options = components.optionsOf(whole).filter(({ type }) => type !== 'null')
  const names = new Set(options.flatMap(({ properties = {} }) => Object.keys(properties)))
  return [...names].map((name) => {
    const all = options.flatMap(({ properties = {} }) => (Object.hasOwn(properties, name) ? [properties[name]] : []))
    return {
      name,
      schema: all.length > 1 ? { anyOf: all, description: all.at(-1).description } : all[0],
      required: options.every(({ required }) => required?.includes(name)),
    }
  })
}
