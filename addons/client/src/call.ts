import type { RouteInfo } from 'ingress'
import { answerOf } from './answer.ts'
import { Names } from './names.ts'
import type { Input, Route } from './runtime/types.ts'
import type { RouteDescription, Schema } from './schema.ts'
import { commentOf, keyOf } from './type-writer.ts'
import type { Writers } from './writers.ts'

type Described = RouteDescription['inputs'][number]

const WHOLE: Record<string, string> = { path: 'params', header: 'headers', cookie: 'cookies', file: 'files' }

/** One route as a client calls it: the signature of its method, and what the method must know. */
export function callOf(route: RouteInfo, writers: Writers, indent: string): { signature: string; route: Route } {
  const inner = `${indent}  `
  const { inputs, answer, expressions } = writers.api.describe(route)
  const keys = new Names()
  const members = inputs.map((described) => {
    const { parameter } = described
    const key = keys.take(parameter.argument ?? parameter.name ?? WHOLE[parameter.in] ?? parameter.in)
    const type = typeOf(described, writers, inner)
    const isRequired = isNeeded(described, writers)
    const member = isRequired ? `${keyOf(key)}: ${type}` : `${keyOf(key)}?: ${type} | undefined`
    const line = `${commentOf(parameter.description, inner)}${inner}${member}\n`
    return { input: inputOf(described, key, writers), isRequired, line }
  })

  const args = members.length > 0 ? `{\n${members.map(({ line }) => line).join('')}${indent}}` : 'Record<string, never>'
  const body = bodyOf(route, inputs, writers)
  const forAnyMethod = body ? 'POST' : 'GET'
  const { type, ...reading } = answerOf(answer, writers, indent)
  return {
    signature: `(args${members.some(({ isRequired }) => isRequired) ? '' : '?'}: ${args}, options?: CallOptions): ${type}`,
    route: {
      method: route.method === 'ALL' ? forAnyMethod : route.method,
      path: route.pathParts(),
      expressions: expressions.length > 0 ? expressions : undefined,
      inputs: members.map(({ input }) => input),
      body,
      ...reading,
    },
  }
}

function isNeeded({ parameter, schema }: Described, { api }: Writers): boolean {
  // A browser sends its cookies by itself.
  if (parameter.in === 'cookie') return false
  const isWholeSet = parameter.name === undefined && parameter.in !== 'body' && parameter.in !== 'file'
  if (!isWholeSet) return parameter.required
  return parameter.in === 'path' || api.optionsIn(api.resolve(schema)).every((one) => api.resolve(one).required?.length)
}

function typeOf({ parameter, schema, isRaw }: Described, { types }: Writers, indent: string): string {
  if (parameter.in === 'file') return Array.isArray(parameter.type) ? 'Blob[]' : 'Blob'
  if (isRaw) return 'Blob | ArrayBuffer | ArrayBufferView | ReadableStream<Uint8Array> | string'
  const type = types.write(schema, indent)
  if (type !== 'unknown' || parameter.in === 'body') return type
  // A converter that does not describe itself gets text.
  return parameter.name === undefined ? 'Record<string, unknown>' : 'string'
}

function inputOf({ parameter, schema }: Described, key: string, { api, plans }: Writers): Input {
  const isNullableText = (part: Schema): boolean => {
    const kinds = (part.anyOf || Array.isArray(part.type) ? api.optionsIn(part) : []).map((one) => api.resolve(one))
    return (
      kinds.some(({ type }) => type === 'null') &&
      kinds.some((one) => one.type === 'string' && !one.enum && !one.format && !one['x-type'])
    )
  }
  return {
    key,
    in: parameter.in,
    name: parameter.name?.replace(/\[\]$/, '') ?? (parameter.in === 'file' ? key : undefined),
    separator: parameter.separator,
    barsNull: plans.some(schema, isNullableText) || undefined,
  }
}

function bodyOf({ accepts }: RouteInfo, inputs: Described[], { plans }: Writers): Route['body'] {
  const own = inputs.filter(({ parameter }) => parameter.in === 'body' || parameter.in === 'file')
  if (own.length === 0) return undefined
  const concrete = accepts?.find((type) => !type.includes('*'))
  if (own[0].isRaw) return { as: 'raw', type: concrete ?? 'application/octet-stream' }
  const hasFile = own.some(
    ({ parameter, schema }) => parameter.in === 'file' || plans.some(schema, ({ format }) => format === 'binary'),
  )
  if (hasFile) return { as: 'multipart' }
  const json = accepts ? accepts.find((type) => /json$|^(\*|application)\/\*$/.test(type)) : 'application/json'
  if (json) return { as: 'json', type: json.includes('*') ? 'application/json' : json }
  if (accepts!.includes('application/x-www-form-urlencoded')) return { as: 'form' }
  return accepts!.includes('multipart/form-data') ? { as: 'multipart' } : { as: 'raw', type: concrete ?? 'text/plain' }
}
