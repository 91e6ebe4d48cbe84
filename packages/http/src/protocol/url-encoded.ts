import { HttpError } from './http-error.ts'

// Scanning is left to indexOf throughout: on Bun, a loop over the characters of a URL costs several times as much.
const ESCAPED = /[%+]/

/** The values of a query or a form by key. A key given several times, or as `key[]`, has an array. */
export type Fields = Record<string, string | string[] | undefined>

/** Inherits nothing, as `Object.create(null)` does, but stays in V8's fast object mode. */
export const Dictionary = function () {} as unknown as new <T>() => Record<string, T>
Dictionary.prototype = Object.create(null)

/** Splits a query or a form into decoded keys and values, alternating. */
export function splitPairs(text: string, what: string, decode?: (text: string) => string): string[] {
  const pairs: string[] = []
  const hasEscapes = decode !== undefined || ESCAPED.test(text)
  for (let start = 0, equals = -1, end: number; start < text.length; start = end + 1) {
    end = indexOrEnd(text, '&', start)
    if (equals < start) equals = indexOrEnd(text, '=', start)
    if (end === start) continue
    const key = text.slice(start, Math.min(equals, end))
    const value = equals < end ? text.slice(equals + 1, end) : ''
    if (hasEscapes) pairs.push(unescape(key, what, start, decode), unescape(value, what, start, decode))
    else pairs.push(key, value)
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

/** Percent-encodes what a header cannot carry, and leaves what is already encoded. */
export function encodeLocation(url: string): string {
  return Buffer.from(url)
    .toString()
    .replace(/[^\x21-\x7e]+|["<>\\`]|%(?![\da-f]{2})/gi, encodeURIComponent)
}

function indexOrEnd(text: string, mark: string, from: number): number {
  const index = text.indexOf(mark, from)
  return index < 0 ? text.length : index
}
