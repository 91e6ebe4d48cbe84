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
  const isText = name === undefined ? never : ({ bodyRead }: Context) => bodyRead?.type?.kind !== 'json'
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
  if (input.in === 'path') return (context) => context.pathValue(name)
  if (input.in === 'header') return headerReader(name.toLowerCase())
  if (input.in === 'cookie') return (context) => context.cookies[name]

  const key = listName(name)
  const isFlag = input.shape ? layout?.allows('boolean') : typeOf(input) === Boolean
  if (!isFlag) return (context) => context.queryValue(key)
  return (context) => {
    const value = context.queryValue(key)
    return value === '' && bareKeys(context).includes(key) ? true : value
  }
}

function setReader(input: InputDefinition, layout: Layout | undefined): (context: Context) => Fields {
  if (input.in === 'path') return (context) => context.params
  if (input.in === 'query') return (context) => context.query
  if (input.in === 'cookie') return (context) => context.cookies
  const members = input.shape ? (layout?.names ?? []) : []
  if (members.length === 0) return (context) => context.transport.headers

  const readers = members.map((member) => ({ member, isList: layout!.part(member)?.is('array') }))
  return ({ transport: { headers } }) => {
    const fields: Fields = { ...headers }
    for (const { member, isList } of readers) {
      const value = headers[headerName(member)] ?? headers[member.toLowerCase()]
      fields[member] = isList && typeof value === 'string' ? value.split(',').map((part) => part.trim()) : value
    }
    return fields
  }
}

/** `?flag` is true and `?flag=` is blank, and only the URL itself tells them apart. */
function bareKeys({ transport }: Context): string[] {
  const pairs = queryOf(transport.target).split('&')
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
  return ({ transport }) => transport.headerLines(name)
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
