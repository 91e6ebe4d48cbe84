import type { ParameterInfo, RouteInfo } from 'ingress'
import { guardInputsOf } from './guard-inputs.ts'
import type { PlanWriter } from './plans.ts'
import type { Input, Route } from './runtime/types.ts'
import { commentOf, keyOf, type TypeWriter } from './type-writer.ts'
import { optionsIn, takeName, type Components, type Schema } from '../components.ts'
import { wayOfClass } from '../media-types.ts'
import { RAW_TYPES } from '../operation.ts'
import { expressionsOf } from '../paths.ts'
import { placeIn } from '../routes.ts'

export interface Writers {
  components: Components
  types: TypeWriter
  plans: PlanWriter
}

const BYTES = ['Buffer', 'Uint8Array', 'ArrayBuffer', 'Blob', 'File', 'Readable', 'ReadStream', 'ReadableStream']
const WHOLE: Record<string, string> = { path: 'params', header: 'headers', cookie: 'cookies', file: 'files' }
const EVENT_FIELDS = ['data', 'event', 'id', 'retry']
const EXACT = { exact: true }

/** One route as a client calls it: the signature of its method, and what the method must know. */
export function callOf(route: RouteInfo, writers: Writers, indent: string): { signature: string; route: Route } {
  const inner = `${indent}  `
  const path = route.pathParts()
  const expressions = expressionsOf(route.path)
  const taken: Record<string, true> = Object.create(null)
  const members = [...withUnboundPath(route), ...guardInputsOf(route)].map((parameter) => {
    const key = takeName(taken, parameter.argument ?? parameter.name ?? WHOLE[parameter.in] ?? parameter.in)
    const { type, input, schema } = inputOf(route, parameter, key, writers, inner)
    const isWholeSet = parameter.name === undefined && parameter.in !== 'body' && parameter.in !== 'file'
    const needsMember = optionsIn(writers.components.resolve(schema)).every(
      (one) => writers.components.resolve(one).required?.length,
    )
    // A browser sends its cookies by itself.
    const isRequired =
      parameter.in !== 'cookie' && (isWholeSet ? needsMember || parameter.in === 'path' : parameter.required)
    const member = isRequired ? `${keyOf(key)}: ${type}` : `${keyOf(key)}?: ${type} | undefined`
    const line = `${commentOf(parameter.description, inner)}${inner}${member}\n`
    return { input, schema, isRequired, line, parameter }
  })

  const args = members.length > 0 ? `{\n${members.map(({ line }) => line).join('')}${indent}}` : 'Record<string, never>'
  const body = bodyOf(route, members, writers)
  const { type, ...answer } = answerOf(route, writers, indent)
  return {
    signature: `(args${members.some(({ isRequired }) => isRequired) ? '' : '?'}: ${args}, options?: CallOptions): ${type}`,
    route: {
      method: route.method !== 'ALL' ? route.method : body ? 'POST' : 'GET',
      path,
      expressions: expressions.length > 0 ? expressions : undefined,
      inputs: members.map(({ input }) => input),
      body,
      ...answer,
    },
  }
}

/** The client must fill in the whole path, whether or not the handler takes it all. */
function withUnboundPath(route: RouteInfo): ParameterInfo[] {
  const parts = route.pathParts().filter((part) => typeof part !== 'string')
  const own = route.parameters.filter(({ in: source, name }) =>
    source === 'path' ? name === undefined || parts.some((part) => part.name === name) : source !== 'custom',
  )
  const unbound = parts.filter(
    (part) => !own.some(({ in: source, name }) => source === 'path' && (name ?? part.name) === part.name),
  )
  const asText = ({ name, optional }: (typeof parts)[number]): ParameterInfo =>
    ({ in: 'path', name, required: !optional, jsonSchema: () => ({ type: 'string' }) }) as ParameterInfo
  // Two parameters may read one value, as a body's bytes and its parsed form do.
  const distinct = own.filter((one) => own.find((other) => other.in === one.in && other.name === one.name) === one)
  return [...unbound.map(asText), ...distinct]
}

function isRaw({ in: source, name, type }: ParameterInfo): boolean {
  return source === 'body' && name === undefined && RAW_TYPES.includes(type)
}

function inputOf(
  route: RouteInfo,
  parameter: ParameterInfo,
  key: string,
  { components, types, plans }: Writers,
  indent: string,
): { type: string; input: Input; schema: Schema } {
  const isFile = parameter.in === 'file'
  const place = placeIn(route, parameter.name ?? parameter.in)
  const schema = isFile || isRaw(parameter) ? {} : components.embed(parameter.jsonSchema(EXACT), place)
  const isNullableText = (part: Schema): boolean => {
    const kinds = (part.anyOf || Array.isArray(part.type) ? optionsIn(part) : []).map((one) => components.resolve(one))
    return (
      kinds.some(({ type }) => type === 'null') &&
      kinds.some((one) => one.type === 'string' && !one.enum && !one.format && !one['x-type'])
    )
  }
  const name = parameter.name?.replace(/\[\]$/, '') ?? (isFile ? key : undefined)
  const input = {
    key,
    in: parameter.in,
    name,
    separator: parameter.separator,
    barsNull: plans.some(schema, isNullableText) || undefined,
  }
  if (isFile) return { type: Array.isArray(parameter.type) ? 'Blob[]' : 'Blob', input, schema }
  if (isRaw(parameter))
    return { type: 'Blob | ArrayBuffer | ArrayBufferView | ReadableStream<Uint8Array> | string', input, schema }
  const type = types.write(schema, indent)
  // A converter that does not describe itself gets text.
  return {
    type:
      type === 'unknown' && parameter.in !== 'body'
        ? name === undefined
          ? 'Record<string, unknown>'
          : 'string'
        : type,
    input,
    schema,
  }
}

function bodyOf(
  { accepts }: RouteInfo,
  members: { parameter: ParameterInfo; schema: Schema }[],
  { plans }: Writers,
): Route['body'] {
  const own = members.filter(({ parameter }) => parameter.in === 'body' || parameter.in === 'file')
  if (own.length === 0) return undefined
  const concrete = accepts?.find((type) => !type.includes('*'))
  if (isRaw(own[0].parameter)) return { as: 'raw', type: concrete ?? 'application/octet-stream' }
  const hasFile = own.some(
    ({ parameter, schema }) => parameter.in === 'file' || plans.some(schema, ({ format }) => format === 'binary'),
  )
  if (hasFile) return { as: 'multipart' }
  const json = accepts ? accepts.find((type) => /json$|^(\*|application)\/\*$/.test(type)) : 'application/json'
  if (json) return { as: 'json', type: json.includes('*') ? 'application/json' : json }
  if (accepts!.includes('application/x-www-form-urlencoded')) return { as: 'form' }
  return accepts!.includes('multipart/form-data') ? { as: 'multipart' } : { as: 'raw', type: concrete ?? 'text/plain' }
}

function answerOf(
  route: RouteInfo,
  writers: Writers,
  indent: string,
): { type: string } & Pick<Route, 'gives' | 'plan' | 'events'> {
  const { components, types, plans } = writers
  if (route.method === 'HEAD' || route.status === 204) return { type: 'Promise<void>', gives: ['undefined'] }
  const schema = components.embed(route.responseSchema(EXACT), placeIn(route, 'answer'))
  const options = optionsIn(schema)
  const stream = options.find((option) => option['x-events'])
  if (stream) return eventsOf(stream['x-events'], writers, indent)

  const kindsOf = (option: Schema): Route['gives'] => {
    const resolved = components.resolve(option)
    const mark = resolved['x-type']
    if (optionsIn(resolved)[0] !== resolved) return optionsIn(resolved).flatMap(kindsOf)
    if (mark === 'class' && wayOfClass(resolved).startsWith('redirect')) return ['response', 'redirect']
    if (mark === 'class') return [BYTES.includes(resolved.title) ? 'blob' : 'response']
    if (mark === 'undefined' || resolved.type === 'null') return [mark ?? 'null']
    if (!resolved.type && !resolved.enum && !resolved.allOf) return ['json', 'text', 'blob', 'undefined']
    const isText =
      !mark && (resolved.type === 'string' || resolved.enum?.some((one: unknown) => typeof one === 'string'))
    // What a `toJSON` gives is sent as JSON, text too.
    return isText ? ['json', 'text'] : ['json']
  }
  const typeOf = (option: Schema): string =>
    option['x-type'] === 'class' ? (kindsOf(option)[0] === 'blob' ? 'Blob' : 'Response') : types.write(option, indent)
  const type = [...new Set(options.map(typeOf))].join(' | ').replace(/^(undefined)?$/, 'void')
  const data = options.filter((option) => option['x-type'] !== 'class')
  const plan = plans.isNeeded(schema) ? plans.write(data.length === 1 ? data[0] : { anyOf: data }) : undefined
  return { type: `Promise<${type}>`, gives: [...new Set(options.flatMap(kindsOf))], plan }
}

function eventsOf(items: Schema, { components, types, plans }: Writers, indent: string): ReturnType<typeof answerOf> {
  const flat = (schema: Schema): Schema[] =>
    optionsIn(schema).flatMap((option) =>
      option.$ref && components.resolve(option) !== option ? flat(components.resolve(option)) : option,
    )
  const hasFields = ({ properties = {} }: Schema): boolean =>
    'data' in properties && Object.keys(properties).every((name) => EVENT_FIELDS.includes(name))
  const options = flat(items)
  const data = options.flatMap((option) => (hasFields(option) ? flat(option.properties.data) : option))
  const isText = (one: Schema): boolean => one.type === 'string' && !one['x-type']
  return {
    type: `Events<${types.write(items, indent)}>`,
    gives: ['events'],
    plan: plans.write(items),
    events: {
      hasText: data.some((one) => isText(one) || !one.type),
      hasJson: !data.every(isText),
      hasFields: options.some(hasFields),
      hasBare: !options.every(hasFields),
    },
  }
}
