import { STATUS_CODES } from 'node:http'
import { converterFor, type RouteInfo } from 'ingress'
import { problemContent, type Components, type Schema } from './components.ts'
import type { DocOptions } from './doc.ts'

/** A route's successful answers by status. A handler that may return nothing has a 204. */
export function successesOf(route: RouteInfo, { response }: DocOptions, components: Components): Schema {
  const status = route.status ?? 200
  const answer = (code: number, rest?: Schema): Schema => ({
    [code]: { description: STATUS_CODES[code] ?? 'Success', ...rest },
  })
  if (status === 204 || status === 304) return answer(status)

  const converter = converterFor(response)
  const plain = !converter && response?.constructor === Object ? (response as object) : undefined
  const whole = components.embed(plain ?? opened(converter?.jsonSchema('output') ?? route.responseSchema()))
  const options: Schema[] = whole.anyOf ?? [whole]
  const sent = response === undefined && route.returns ? options.filter(({ type }) => type !== 'null') : options
  if (sent.length === 0) return answer(route.status ?? 204)

  const schema = sent.length === options.length ? whole : sent.length === 1 ? sent[0] : { ...whole, anyOf: sent }
  const mayBeEmpty = sent.length < options.length && route.status === undefined
  return {
    ...answer(status, {
      content: Object.fromEntries(
        (route.produces ?? [mediaTypeOf(components.resolve(schema))]).map((type) => [type, { schema }]),
      ),
    }),
    ...(mayBeEmpty && answer(204)),
  }
}

/** The answers that `@Doc({ responses })` adds. An error that is given no schema is a problem. */
export function documentedOf({ responses = {} }: DocOptions, components: Components): Schema {
  const entries = Object.entries<any>(responses).map(([status, given]) => {
    const isParts = given?.constructor === Object && !converterFor(given) && !('type' in given || 'properties' in given)
    const {
      description = STATUS_CODES[status] ?? 'Another answer',
      schema,
      ...rest
    }: Schema = typeof given === 'string' ? { description: given } : isParts ? given : { schema: given }
    const embedded = schema && components.embed(opened(converterFor(schema)?.jsonSchema('output')) ?? schema)
    const problem = status >= '4' ? problemContent() : undefined
    return [
      status,
      {
        description,
        content: embedded ? { [mediaTypeOf(components.resolve(embedded))]: { schema: embedded } } : problem,
        ...rest,
      },
    ]
  })
  return Object.fromEntries(entries)
}

/**
 * Drops `additionalProperties: false` from a schema's definitions. zod writes it for output and not for input, which
 * would make two components of each named type.
 */
function opened(schema: Schema | undefined): Schema | undefined {
  const open = (key: string, value: unknown): unknown =>
    key === 'additionalProperties' && value === false ? undefined : value
  return schema?.$defs ? { ...schema, $defs: JSON.parse(JSON.stringify(schema.$defs, open)) } : schema
}

function mediaTypeOf({ type, format }: Schema): string {
  if (type !== 'string' || format === 'date-time') return 'application/json'
  return format === 'binary' ? 'application/octet-stream' : 'text/plain'
}
