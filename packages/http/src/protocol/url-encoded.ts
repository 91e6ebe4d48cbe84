import { HttpError } from './http-error.ts'

const [HASH, PERCENT, AMPERSAND, PLUS, SLASH, EQUALS, QUESTION, BRACKET] = Buffer.from('#%&+/=?]')

/** The values of a query or a form by key. A key given several times, or as `key[]`, has an array. */
export type Fields = Record<string, string | string[] | undefined>

/** Inherits nothing, as `Object.create(null)` does, but stays in V8's fast object mode. */
export const Dictionary = function () {} as unknown as new <T>() => Record<string, T>
Dictionary.prototype = Object.create(null)

/** Splits a query or a form into decoded keys and values, alternating. */
export function splitPairs(text: string, what: string, decode?: (text: string) => string): string[] {
  const pairs: string[] = []
  let start = 0
  let equals = -1
  let isEscaped = decode !== undefined
  for (let at = 0; at <= text.length; at++) {
    const code = at < text.length ? text.charCodeAt(at) : AMPERSAND
    if (code === EQUALS && equals < 0) equals = at
    else if (code === PERCENT || code === PLUS) isEscaped = true
    if (code !== AMPERSAND) continue

    if (at > start) {
      let key = text.slice(start, equals < 0 ? at : equals)
      let value = equals < 0 ? '' : text.slice(equals + 1, at)
      if (isEscaped) [key, value] = [key, value].map((part) => unescape(part, what, start, decode))
      pairs.push(key, value)
    }
    start = at + 1
    equals = -1
    isEscaped = decode !== undefined
  }
  return pairs
}

function unescape(text: string, what: string, position: number, decode = decodeURIComponent): string {
  try {
    return decode(text.replaceAll('+', ' '))
  } catch (cause) {
    const message = `The ${what} has broken percent-encoding, or bytes that are not valid in its charset`
    throw new HttpError(400, `${message}, in the pair at position ${position}`, { cause })
  }
}

export function toFields(pairs: string[], what: string): Fields {
  const fields: Fields = new Dictionary()
  for (let at = 0; at < pairs.length; at += 2) addField(fields, pairs[at], pairs[at + 1], what)
  return fields
}

/** The value of a key, or null where only `toFields` can say: a repeated key, a `key[]`, a forbidden one. */
export function simpleValue(pairs: string[], name: string): string | undefined | null {
  let value: string | undefined
  for (let at = 0; at < pairs.length; at += 2) {
    const key = pairs[at]
    if (key === name && value === undefined) value = pairs[at + 1]
    else if (key === name || key.charCodeAt(key.length - 1) === BRACKET) return null
    if (key === '__proto__') return null
  }
  return value
}

export function addField(fields: Fields, written: string, value: string, what: string): void {
  const key = listName(written)
  if (key === '__proto__') throw new HttpError(400, `The ${what} has a forbidden key, "__proto__"`)
  const known = fields[key]
  if (known === undefined) fields[key] = key === written ? value : [value]
  else if (typeof known === 'string') fields[key] = [known, value]
  else known.push(value)
}

/** `id[]` names the list `id`. */
export function listName(key: string): string {
  return key.endsWith('[]') ? key.slice(0, -2) : key
}

/** Decodes one segment of a path. */
export function decodeSegment(segment: string): string {
  try {
    return segment.includes('%') ? decodeURIComponent(segment) : segment
  } catch (cause) {
    throw new HttpError(400, 'The path has broken percent-encoding', { cause })
  }
}

/** The path of a request target, which a proxy's client may send as a whole URL. */
export function pathOf(url: string): string {
  let end = 0
  while (end < url.length && url.charCodeAt(end) !== QUESTION && url.charCodeAt(end) !== HASH) end++
  const path = url.slice(0, end)
  return url.charCodeAt(0) === SLASH ? path : path.replace(/^[a-z]+:\/\/[^/]*\/?/i, '/')
}

/** The query of a request target, without its `?`. */
export function queryOf(url: string): string {
  return url.slice(indexOrEnd(url, '?') + 1, indexOrEnd(url, '#'))
}

function indexOrEnd(text: string, mark: string): number {
  const index = text.indexOf(mark)
  return index < 0 ? text.length : index
}
