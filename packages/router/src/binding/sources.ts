import { ConversionError } from '@ingress/convert'
import { BARE, EMPTY, nestField, nestFields, type Layout } from '@ingress/convert/internal'
import { pending } from '@ingress/core/internal'
import type { Context } from '@ingress/http'
import { listName, queryOf } from '@ingress/http/internal'
import { typeOf, type InputDefinition } from '../definition.ts'
import { RAW_BODIES } from './choose-converter.ts'
import { formReader, isForm } from './form-fields.ts'
import type { Source } from './plan-input.ts'

type Read = (context: Context) => unknown
type Fields = Record<string, unknown>

/** A query with an escape, a `key[]` or a forbidden key. */
const NEEDS_PARSING = /[%+\]]|__proto__/

const always = (): boolean => true
const never = (): boolean => false

/** Where in a request an input's raw value is. A name that one of its `siblings` has is never read as a path. */
export function requestSource(
  input: InputDefinition,
  layout: Layout | undefined,
  siblings: InputDefinition[],
): Source<Context> {
  const name = input.name && listName(input.name)
  const taken = new Set(siblings.flatMap((other) => (other.in === input.in && other.name ? listName(other.name) : [])))
  const nest = (fields: Fields): unknown =>
    name === undefined ? nestFields(fields, layout!) : nestField(fields, name, layout!, (key) => taken.has(key))

  if (input.in === 'body') return bodySource(input, layout, nest)
  if (input.in === 'custom') return { read: customReader(input.extract!, input.name), isText: never, mayWait: true }
  if (input.in === 'file') return { read: fileReader(name, Array.isArray(typeOf(input))), isText: never }
  if (input.in === 'query' && layout?.hasParts) return { read: (context) => nest(queryFields(context)), isText: always }
  if (input.name !== undefined) return { read: valueReader(input, input.name, layout), isText: always }

  const all = setReader(input, layout)
  return { read: layout?.hasParts && input.shape ? (context) => nest(all(context)) : all, isText: always }
}

/** The member of a JSON object that has a name. */
export function fieldOf(whole: unknown, name: string, why: string): unknown {
  if (whole === undefined) return undefined
  if (typeof whole !== 'object' || whole === null || Array.isArray(whole)) {
    throw new ConversionError(`cannot be read, as ${why}`)
  }
  return Object.hasOwn(whole, name) ? (whole as Fields)[name] : undefined
}

/** `apiKey` is the header `api-key`. */
export function headerName(name: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])/g, '-').toLowerCase()
}

function bodySource(
  input: InputDefinition,
  layout: Layout | undefined,
  nest: (fields: Fields) => unknown,
): Source<Context> {
  const name = input.name && listName(input.name)
  if (name === undefined && RAW_BODIES.get(typeOf(input)) === 'data') {
    return { read: (context) => context.requestBody && context.rawBody, isText: never }
  }
  const parsed: Read =
    name === undefined
      ? (context) => context.requestBody
      : (context) => fieldOf(context.requestBody, name, 'the body is not an object or a form')
  const isText = name === undefined ? never : ({ requestState }: Context) => requestState.reader?.type?.kind !== 'json'
  if (!layout?.hasParts && !layout?.allows('any')) return { read: parsed, isText }

  const formFields = formReader(input, layout)
  const take = layout.hasParts ? nest : (fields: Fields) => (name === undefined ? fields : fields[name])
  const read: Read = (context) => {
    if (!isForm(context)) return parsed(context)
    const fields = formFields(context)
    return fields instanceof Promise ? fields.then(take) : take(fields)
  }
  return { read, isText, mayWait: true }
}

function valueReader(input: InputDefinition, name: string, layout: Layout | undefined): Read {
  if (input.in === 'path') return (context) => pathValue(context, name)
  if (input.in === 'header') return headerReader(name.toLowerCase())
  if (input.in === 'cookie') return (context) => context.cookies[name]

  const key = listName(name)
  // No search of the text could find such a key.
  if (!/^[^=&]+$/.test(key)) return (context) => context.query[key]
  const isFlag = input.shape ? layout?.allows('boolean') : typeOf(input) === Boolean
  if (!isFlag) return (context) => queryValue(context, key)
  return (context) => {
    const value = queryValue(context, key)
    return value === '' && bareKeys(context).includes(key) ? true : value
  }
}

// These two save building `params` and `query`, unless some code has asked for them and may have changed them.

function pathValue({ requestState: { params, pathValues, match } }: Context, name: string): string | undefined {
  return params ? params[name] : pathValues[match!.names.indexOf(name)]
}

function queryValue(context: Context, name: string): string | string[] | undefined {
  const { query, transport } = context.requestState
  const text = query ? undefined : queryOf(transport.target)
  if (text === undefined || NEEDS_PARSING.test(text)) return context.query[name]
  let value: string | undefined
  for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1)) {
    const after = at + name.length
    const isKey = (at === 0 || text[at - 1] === '&') && (after === text.length || '=&'.includes(text[after]))
    if (!isKey) continue
    if (value !== undefined) return context.query[name]
    const end = text.indexOf('&', after)
    value = text.slice(after + 1, end < 0 ? text.length : end)
  }
  return value
}

function setReader(input: InputDefinition, layout: Layout | undefined): (context: Context) => Fields {
  if (input.in === 'path') return (context) => context.params
  if (input.in === 'query') return (context) => context.query
  if (input.in === 'cookie') return (context) => context.cookies
  const members = input.shape ? (layout?.names ?? []) : []
  if (members.length === 0) return (context) => context.requestState.transport.headers

  const readers = members.map((member) => ({ member, isList: layout!.part(member)?.is('array') }))
  return ({ requestState }) => {
    const { headers } = requestState.transport
    const fields: Fields = { ...headers }
    for (const { member, isList } of readers) {
      const value = headers[headerName(member)] ?? headers[member.toLowerCase()]
      fields[member] = isList && typeof value === 'string' ? value.split(',').map((part) => part.trim()) : value
    }
    return fields
  }
}

/** `?flag` is true and `?flag=` is blank, and only the URL itself tells them apart. */
function bareKeys({ requestState }: Context): string[] {
  const pairs = queryOf(requestState.transport.target).split('&')
  return pairs.filter((pair) => !pair.includes('=')).map((key) => decodeURIComponent(key.replaceAll('+', ' ')))
}

function queryFields(context: Context): Fields {
  const { query } = context
  const isBlank = (value: unknown): boolean =>
    value === '' || (Array.isArray(value) && value.length === 1 && value[0] === '')
  const bare = Object.values(query).some(isBlank)
    ? bareKeys(context).filter((key) => isBlank(query[listName(key)]))
    : []
  const marked = bare.map((key) => [listName(key), key === listName(key) ? BARE : EMPTY])
  return bare.length === 0 ? query : { ...query, ...Object.fromEntries(marked) }
}

function headerReader(name: string): Read {
  return ({ requestState }) => requestState.transport.headerLines(name)
}

function fileReader(name: string | undefined, isList: boolean): Read {
  return (context) => {
    const files = context.files.filter(({ field }) => name === undefined || field === name)
    if (isList) return files.length > 0 || name === undefined ? files : undefined
    if (files.length > 1) throw new ConversionError(`must be one file, got ${files.length}`)
    return files[0]
  }
}

function customReader(extract: Read, name: string | undefined): Read {
  const pick = (whole: unknown): unknown => (name === undefined ? whole : (whole as Fields | undefined)?.[name])
  const settle = (value: unknown): unknown =>
    pending(value)?.then((settled) => settled ?? undefined) ?? value ?? undefined
  return (context) => {
    const whole = extract(context)
    return settle(pending(whole)?.then(pick) ?? pick(whole))
  }
}
