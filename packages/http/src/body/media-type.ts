import { charsetOf, essenceOf } from '../protocol/content-type.ts'
import { HttpError } from '../protocol/http-error.ts'
import type { BodyFormat } from './formats.ts'
import type { BodyOptions } from './options.ts'

export interface MediaType {
  /** The whole header. */
  header: string
  /** Such as `text/plain`, in lower case. */
  essence: string
  charset: string | undefined
  kind: 'json' | 'form' | 'multipart' | 'text' | 'bytes' | undefined
  /** The addon's format that reads it, if one does. */
  format?: BodyFormat
}

const JSON_HEADER = 'application/json'
const PLAIN_JSON: MediaType = { header: JSON_HEADER, essence: JSON_HEADER, charset: undefined, kind: 'json' }
const KINDS = new Map<string, MediaType['kind']>([
  [JSON_HEADER, 'json'],
  ['application/x-www-form-urlencoded', 'form'],
  ['multipart/form-data', 'multipart'],
  ['application/octet-stream', 'bytes'],
])

/** The type that a body is read as. */
export function mediaTypeOf(sent: string | undefined, options: BodyOptions): MediaType {
  const header = options.override ?? (sent || options.defaultContentType) ?? JSON_HEADER
  if (header === JSON_HEADER) return PLAIN_JSON
  const essence = essenceOf(header)
  return { header, essence, charset: charsetOf(header), kind: kindOf(essence) }
}

function kindOf(essence: string): MediaType['kind'] {
  if (essence.endsWith('+json')) return 'json'
  return essence.startsWith('text/') ? 'text' : KINDS.get(essence)
}

export function assertAllowed({ essence }: MediaType, allow: BodyOptions['allow']): void {
  if (allow === undefined) return
  const patterns = [allow].flat()
  const fits = (pattern: string): boolean => {
    const [start, ...rest] = pattern.toLowerCase().split('*')
    if (rest.length === 0) return essence === start
    return essence.startsWith(start) && essence.endsWith(rest.at(-1)!)
  }
  if (!patterns.some(fits)) throw unreadableType(essence, patterns.join(' or '))
}

export function unreadableType(essence: string, wanted = 'JSON, a form or text'): HttpError {
  return new HttpError(415, `A body of type ${JSON.stringify(essence)} cannot be read here. Send ${wanted}`)
}
