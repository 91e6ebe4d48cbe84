import { HttpError } from './http-error.ts'

/** The values of a query or a form by key. A key given several times, or as `key[]`, has an array. */
export type Fields = Record<string, string | string[] | undefined>

/** Inherits nothing, as `Object.create(null)` does, but stays in V8's fast object mode. */
export const Dictionary = function () {} as unknown as new <T>() => Record<string, T>
Dictionary.prototype = Object.create(null)

export function parseUrlEncoded(
  text: string,
  what: string,
  decode: (text: string) => string = decodeURIComponent,
): Fields {
  const fields: Fields = new Dictionary()
  const plain = decode === decodeURIComponent && !text.includes('%') && !text.includes('+')
  let equals = -1
  for (let start = 0, end; start < text.length; start = end + 1) {
    end = indexOrEnd(text, '&', start)
    if (end === start) continue
    // Searching only once the last find is behind us keeps a long run of bare keys linear.
    if (equals < start) equals = indexOrEnd(text, '=', start)
    let key = text.slice(start, Math.min(equals, end))
    let value = equals < end ? text.slice(equals + 1, end) : ''
    if (!plain) {
      try {
        key = decode(key.replaceAll('+', ' '))
        value = decode(value.replaceAll('+', ' '))
      } catch (cause) {
        const message = `The ${what} has broken percent-encoding, or bytes that are not valid in its charset`
        throw new HttpError(400, `${message}, in the pair at position ${start}`, { cause })
      }
    }
    addField(fields, key, value, what)
  }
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

/** The path of a request target, which a proxy's client may send as a whole URL. */
export function pathOf(url: string): string {
  const path = url.slice(0, Math.min(indexOrEnd(url, '?', 0), indexOrEnd(url, '#', 0)))
  return path.charCodeAt(0) === 47 ? path : path.replace(/^[a-z]+:\/\/[^/]*\/?/i, '/')
}

/** The query of a request target, without its `?`. */
export function queryOf(url: string): string {
  return url.slice(indexOrEnd(url, '?', 0) + 1, indexOrEnd(url, '#', 0))
}

function indexOrEnd(text: string, mark: string, from: number): number {
  const index = text.indexOf(mark, from)
  return index < 0 ? text.length : index
}
