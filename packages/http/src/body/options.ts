import { unknownOption } from '@ingress/core/internal'
import { IngressError } from '@ingress/di'
import { HttpError } from '../protocol/http-error.ts'

/** How a request's body is read. */
export interface BodyOptions {
  /** The most bytes to take, after decompression. By default 1 MiB, or 100 MiB for a multipart form. */
  maxBytes?: number
  /** How long to wait for the next byte, in milliseconds. 10,000 by default; `false` waits for ever. */
  timeout?: number | false
  /** The media types to take, such as `application/json` or `image/*`. */
  allow?: string | readonly string[]
  /** A content type to use in place of the one sent. */
  override?: string
  /** The content type of a body that names none. JSON by default. */
  defaultContentType?: string
  /** `false` gives the bytes as sent, and `'gunzip'` gives them with their content coding undone. */
  parse?: boolean | 'gunzip'
  /** Whether the body is held in memory, given as a stream, or written to a temporary file. */
  output?: 'data' | 'stream' | 'file'
  /** The most parts in a multipart form. 1,000 by default. */
  maxParts?: number
  /** The most bytes in all the text fields of a multipart form. 1 MiB by default. */
  maxFieldBytes?: number
  /** The folder for temporary files. By default, the system's. */
  uploads?: string
}

export const MIB = 1024 * 1024

const isCount = (value: unknown): boolean => typeof value === 'number' && value >= 0
const isText = (value: unknown): boolean => typeof value === 'string'
const isMediaType = (value: unknown): boolean => typeof value === 'string' && value.includes('/')

export const BODY_OPTIONS: Record<string, (value: unknown) => boolean> = {
  maxBytes: isCount,
  timeout: (value) => value === false || (isCount(value) && value !== 0 && (value as number) < 2 ** 31),
  allow: (value) => [value].flat().every(isMediaType),
  override: isMediaType,
  defaultContentType: isMediaType,
  parse: (value) => typeof value === 'boolean' || value === 'gunzip',
  output: (value) => value === 'data' || value === 'stream' || value === 'file',
  maxParts: isCount,
  maxFieldBytes: isCount,
  uploads: isText,
}

/** A limit such as `'1mb'` would compare as no limit at all, so options are checked where they are given. */
export function checkBodyOptions(options: BodyOptions): void {
  for (const [name, value] of Object.entries(options)) {
    if (!Object.hasOwn(BODY_OPTIONS, name) && value !== undefined) {
      const { fix } = unknownOption('', name, Object.keys(BODY_OPTIONS))
      throw new IngressError('APP_INVALID', `The body option ${name} is not one of those that there are. ${fix}`)
    }
    if (value === undefined || BODY_OPTIONS[name](value)) continue
    const { inspect } = process.getBuiltinModule('node:util')
    throw new IngressError('APP_INVALID', `The body option ${name} cannot be ${inspect(value)}.`)
  }
}

export function tooLarge(what: string, limit: number): HttpError {
  return new HttpError(413, `${what} is larger than the limit of ${limit} bytes`)
}
