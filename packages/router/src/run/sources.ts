// Where in a request each input's raw value is.
import { fieldOf, headerName, type Input, type Source, type SourceOf } from '@ingress/binding/internal'
import { ConversionError } from '@ingress/convert'
import { BARE, EMPTY, nestField, nestFields, type Layout } from '@ingress/convert/internal'
import { pending } from '@ingress/core/internal'
import type { Context } from '@ingress/http'
import { listName } from '@ingress/http/internal'
import { rawBodyOf } from '../special-types.ts'
import { formReader, isForm } from './form-fields.ts'

type Read = (context: Context) => unknown
type Fields = Record<string, unknown>

/** A query with an escape, a `key[]` or a forbidden key. */
const NEEDS_PARSING = /[%+\]]|__proto__/

const always = (): boolean => true
const never = (): boolean => false

/** The sources of a route's inputs. `pathNames` are the names of the parameters in each of its paths. */
export function requestSources(inputs: Input[], pathNames: string[][]): SourceOf<Context> {
  return (input, layout) => {
    const { source, name, shown } = input
    if (source === 'body') return bodySource(input, layout, inputs)
    if (source === 'custom') return { read: customReader(input.extractValue!, name), isText: never, mayWait: true }
    if (source === 'file') return { read: fileReader(name && listName(name), Array.isArray(shown.type)), isText: never }
    if (name === undefined) return { read: wholeReader(input, layout), isText: always }
    if (source === 'path') return { read: pathReader(name, pathNames), isText: always }
    if (source === 'header') return { read: headerReader(name.toLowerCase()), isText: always }
    if (source === 'cookie') return { read: (context) => context.cookies[name], isText: always }
    return { read: queryReader(input, layout, inputs), isText: always }
  }
}

/** Makes keys such as `a[b]` into an input's parts. A name that one of its `siblings` has is never read as a path. */
function nesterOf({ source, name }: Input, layout: Layout, siblings: Input[]): (fields: Fields) => unknown {
  if (name === undefined) return (fields) => nestFields(fields, layout)
  const own = listName(name)
  const taken = new Set(
    siblings.flatMap((other) => (other.source === source && other.name ? listName(other.name) : [])),
  )
  return (fields) => nestField(fields, own, layout, (key) => taken.has(key))
}

function bodySource(input: Input, layout: Layout | undefined, siblings: Input[]): Source<Context> {
  const name = input.name && listName(input.name)
  if (name === undefined && rawBodyOf(input.shown.type) === 'data') {
    return { read: (context) => context.requestBody && context.rawBody, isText: never }
  }
  const parsed: Read =
    name === undefined
      ? (context) => context.requestBody
      : (context) => fieldOf(context.requestBody, name, 'the body is not an object or a form')
  const isText = name === undefined ? never : ({ requestState }: Context) => requestState.reader?.type?.kind !== 'json'
  if (!layout?.hasParts && !layout?.allows('any')) return { read: parsed, isText }

  const formFields = formReader(input, layout)
  const pick = (fields: Fields): unknown => (name === undefined ? fields : fields[name])
  const take = layout.hasParts ? nesterOf(input, layout, siblings) : pick
  const read: Read = (context) => {
    if (!isForm(context)) return parsed(context)
    const fields = formFields(context)
    return fields instanceof Promise ? fields.then(take) : take(fields)
  }
  return { read, isText, mayWait: true }
}

/** This saves building `params`, unless some code has asked for that and may have changed it. */
function pathReader(name: string, pathNames: string[][]): Read {
  const position = pathNames[0]?.indexOf(name)
  if (pathNames.some((names) => names.indexOf(name) !== position)) return (context) => context.params[name]
  return ({ requestState: { params, pathValues } }) => (params ? params[name] : pathValues[position])
}

function queryReader(input: Input, layout: Layout | undefined, siblings: Input[]): Read {
  if (layout?.hasParts) {
    const nest = nesterOf(input, layout, siblings)
    return (context) => nest(queryFields(context))
  }
  const key = listName(input.name!)
  // No search of the text could find such a key.
  if (!/^[^=&]+$/.test(key)) return (context) => context.query[key]
  const isFlag = input.shape?.isGiven ? input.shape.kind === 'boolean' : layout?.allows('boolean')
  if (!isFlag) return (context) => queryValue(context, key)
  return (context) => {
    const value = queryValue(context, key)
    return value === '' && bareKeys(context).includes(key) ? true : value
  }
}

/** This saves building `query`, unless some code has asked for that and may have changed it. */
function queryValue(context: Context, name: string): string | string[] | undefined {
  const state = context.requestState
  if (state.search === undefined) {
    const search = state.transport.query
    state.search = NEEDS_PARSING.test(search) ? null : search
  }
  const text = state.search
  if (text === null || state.query) return context.query[name]
  let value: string | undefined
  for (let at = text.indexOf(name); at >= 0; at = text.indexOf(name, at + 1)) {
    const after = at + name.length
    const isKey =
      (at === 0 || text[at - 1] === '&') && (after === text.length || text[after] === '=' || text[after] === '&')
    if (!isKey) continue
    if (value !== undefined) return context.query[name]
    const end = text.indexOf('&', after)
    value = text.slice(after + 1, end < 0 ? text.length : end)
  }
  return value
}

/** Reads all of a source's values, as one object. */
function wholeReader(input: Input, layout: Layout | undefined): Read {
  if (input.source === 'query' && layout?.hasParts) return (context) => nestFields(queryFields(context), layout)
  const declared = input.shape?.isGiven ? undefined : layout
  const all = fieldsReader(input, declared)
  return declared?.hasParts ? (context) => nestFields(all(context), declared) : all
}

function fieldsReader({ source }: Input, layout: Layout | undefined): (context: Context) => Fields {
  if (source === 'path') return (context) => context.params
  if (source === 'query') return (context) => context.query
  if (source === 'cookie') return (context) => context.cookies
  const members = layout?.names ?? []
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
  const pairs = requestState.transport.query.split('&')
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
