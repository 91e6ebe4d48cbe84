import { STATUS_CODES } from 'node:http'
import { converterFor, type RouteInfo } from 'ingress'
import { problemContent, type Components, type Schema } from './components.ts'
import type { DocOptions } from './doc.ts'
import { splitByWay, type Way } from './media-types.ts'
import { placeIn } from './routes.ts'

const TEXT = { type: 'string' }
const BINARY = { type: 'string', format: 'binary' }
const LOCATION = { Location: { required: true, schema: { type: 'string', format: 'uri-reference' } } }

/** The media types of each way, and its schema where that is not the declared type's. */
const CONTENT: Partial<Record<Way, { types: string[]; schema?: Schema; isFixed?: boolean }>> = {
  json: { types: ['application/json'] },
  text: { types: ['text/plain'] },
  html: { types: ['text/html'], schema: TEXT, isFixed: true },
  events: { types: ['text/event-stream'], schema: TEXT, isFixed: true },
  bytes: { types: ['application/octet-stream'], schema: BINARY },
  blob: { types: ['application/octet-stream', '*/*'], schema: BINARY },
  file: { types: ['*/*'], schema: BINARY },
  response: { types: ['*/*'], schema: {} },
  unknown: { types: ['application/json', '*/*'] },
}

/** The answers of a route's handler by status. One that may return nothing has a 204. */
export function answersOf(route: RouteInfo, { response }: DocOptions, components: Components): Schema {
  const ways = splitByWay(schemaOf(response) ?? opened(route.responseSchema({ exact: true })) ?? {})
  const status = route.status ?? 200
  const content = contentOf(ways, route, components, route.produces)
  const answers: Schema = {}
  if (content) answers[status] = answer(status, [204, 205, 304].includes(status) ? {} : { content })
  if (ways.has('nothing') || ways.size === 0) answers[route.status ?? 204] ??= answer(route.status ?? 204)
  for (const way of ways.keys()) {
    const [, code] = /^redirect (.+)/.exec(way) ?? []
    if (code) answers[code] = { description: STATUS_CODES[code] ?? 'A redirect', headers: LOCATION }
  }
  if (!ways.has('file')) return answers

  answers[404] = problem('There is no such file')
  // A file under any other status is sent whole, whatever the request's conditions.
  if (status !== 200) return answers
  return {
    ...answers,
    206: answer(206, { content: contentOf(new Map([['file', {}]]), route, components, route.produces) }),
    304: answer(304),
    412: problem('The file is not the one that the request names'),
    416: problem('The range is outside the file'),
  }
}

/** The errors that the router gives before a route's handler runs. */
export function refusalsOf(route: RouteInfo): Schema {
  const readsBody = route.accepts || route.parameters.some((one) => one.in === 'body' || one.in === 'file')
  const hasInput =
    readsBody || route.parameters.length > 0 || route.pathParts().some((part) => typeof part !== 'string')
  return {
    ...(hasInput && { 400: problem('The input is not valid') }),
    ...(route.produces && { 406: problem('The caller accepts none of the media types') }),
    ...(readsBody && {
      408: problem('The body stopped arriving'),
      413: problem('The body is too large'),
      415: problem("The body's media type, charset or coding cannot be read"),
    }),
  }
}

/** The answers that `@Doc({ responses })` adds. An error is a problem if it is given no schema, or is one of `known`. */
export function documentedOf(
  route: RouteInfo,
  { responses = {} }: DocOptions,
  known: Schema,
  components: Components,
): Schema {
  const entries = Object.entries<any>(responses).map(([status, given]) => {
    const { description = STATUS_CODES[status] ?? 'Another answer', schema, ...rest } = partsOf(given)
    const own = schema && contentOf(splitByWay(schemaOf(schema) ?? {}), route, components)
    if (status < '4') return [status, { ...known[status], description, ...(own && { content: own }), ...rest }]
    const content = own ? { ...own, ...known[status]?.content } : problemContent()
    return [status, { ...known[status], description, content, ...rest }]
  })
  return Object.fromEntries(entries)
}

function partsOf(given: any): Schema {
  if (typeof given === 'string') return { description: given }
  const isParts = given?.constructor === Object && !converterFor(given) && !('type' in given || 'properties' in given)
  return isParts ? given : { schema: given }
}

function contentOf(
  ways: Map<Way, Schema>,
  route: RouteInfo,
  components: Components,
  produces?: readonly string[],
): Schema | undefined {
  const byType = new Map<string, Schema[]>()
  for (const [way, declared] of ways) {
    if (!CONTENT[way]) continue
    const { types, isFixed, schema = components.embed(declared, placeIn(route, 'answer')) } = CONTENT[way]
    for (const type of isFixed ? types : (produces ?? types)) byType.set(type, [...(byType.get(type) ?? []), schema])
  }
  const entries = [...byType].map(([type, all]) => [type, { schema: all.length > 1 ? { anyOf: all } : all[0] }])
  return entries.length > 0 ? Object.fromEntries(entries) : undefined
}

/** The schema of what `@Doc` was given: a type, a schema, or plain JSON Schema. */
function schemaOf(given: unknown): Schema | undefined {
  const converter = converterFor(given)
  if (!converter) return given?.constructor === Object ? (given as Schema) : undefined
  if (given === Date) return { ...converter.jsonSchema('output'), 'x-type': 'date' }
  if (given === BigInt) return { ...converter.jsonSchema('output'), 'x-type': 'bigint' }
  return opened(converter.jsonSchema('output', { exact: true }))
}

function answer(status: number, rest?: Schema): Schema {
  return { description: STATUS_CODES[status] ?? 'Success', ...rest }
}

function problem(description: string): Schema {
  return { description, content: problemContent() }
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
