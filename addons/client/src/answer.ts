import type { Route } from './runtime/types.ts'
import type { Schema } from './schema.ts'
import type { Writers } from './writers.ts'

type Answer = { type: string } & Pick<Route, 'gives' | 'plan' | 'events'>

const BYTES = ['Buffer', 'Uint8Array', 'ArrayBuffer', 'Blob', 'File', 'Readable', 'ReadStream', 'ReadableStream']
const EVENT_FIELDS = ['data', 'event', 'id', 'retry']

/** The type that a call gives, and how the client reads it from the response. */
export function answerOf(schema: Schema | undefined, writers: Writers, indent: string): Answer {
  if (!schema) return { type: 'Promise<void>', gives: ['undefined'] }
  const { api, types, plans } = writers
  const options = api.optionsIn(schema)
  const stream = options.find((option) => option['x-events'])
  if (stream) return eventsOf(stream['x-events'], writers, indent)

  const kindsOf = (option: Schema): Route['gives'] => {
    const resolved = api.resolve(option)
    const mark = resolved['x-type']
    if (api.optionsIn(resolved)[0] !== resolved) return api.optionsIn(resolved).flatMap(kindsOf)
    if (mark === 'class' && resolved.title.startsWith('Reply redirect ')) return ['response', 'redirect']
    if (mark === 'class') return [BYTES.includes(resolved.title) ? 'blob' : 'response']
    if (mark === 'undefined' || resolved.type === 'null') return [mark ?? 'null']
    if (!resolved.type && !resolved.enum && !resolved.allOf) return ['json', 'text', 'blob', 'undefined']
    const isText =
      !mark && (resolved.type === 'string' || resolved.enum?.some((one: unknown) => typeof one === 'string'))
    // What a `toJSON` gives is sent as JSON, text too.
    return isText ? ['json', 'text'] : ['json']
  }
  const typeOf = (option: Schema): string => {
    if (option['x-type'] !== 'class') return types.write(option, indent)
    return kindsOf(option)[0] === 'blob' ? 'Blob' : 'Response'
  }
  const type = [...new Set(options.map(typeOf))].join(' | ').replace(/^(undefined)?$/, 'void')
  const data = options.filter((option) => option['x-type'] !== 'class')
  const plan = plans.isNeeded(schema) ? plans.write(data.length === 1 ? data[0] : { anyOf: data }) : undefined
  return { type: `Promise<${type}>`, gives: [...new Set(options.flatMap(kindsOf))], plan }
}

function eventsOf(items: Schema, { api, types, plans }: Writers, indent: string): Answer {
  const flat = (schema: Schema): Schema[] =>
    api
      .optionsIn(schema)
      .flatMap((option) => (option.$ref && api.resolve(option) !== option ? flat(api.resolve(option)) : option))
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
