import { HttpError, parseJson, toJson, type InputError } from 'ingress'
import { clip } from './error-reply.ts'

/** NATS's default limit, less room for headers. It holds in one process too, so that moving out changes nothing. */
const MAX_BYTES = 1_000_000
const UTF8 = new TextDecoder('utf-8', { fatal: true })

/** A payload that no retry could mend. */
export class BadPayload extends HttpError {
  constructor(message: string, errors?: InputError[]) {
    super(400, clip(message), { errors })
  }
}

export function encode(value: unknown): Uint8Array {
  const data = Buffer.from(value === undefined ? '' : toJson(value))
  if (data.length > MAX_BYTES)
    throw new RangeError(`A message of ${data.length} bytes is past the limit of ${MAX_BYTES}.`)
  return data
}

export function decode(data: Uint8Array): unknown {
  try {
    return data.length === 0 ? undefined : parseJson(UTF8.decode(data))
  } catch (error) {
    throw new BadPayload((error as Error).message)
  }
}

export function decodeOrText(data: Uint8Array): unknown {
  try {
    return decode(data)
  } catch {
    return new TextDecoder().decode(data)
  }
}

/** The error for a payload that does not convert. With `mayPass` a retry could succeed, so the event is not parked at once. */
export function badPayload(errors: InputError[], mayPass: boolean): HttpError {
  const reasons = errors.slice(0, 5).map(({ name, message }) => `${name || 'payload'} ${message}`)
  const message = clip(reasons.join('; '))
  return mayPass ? new HttpError(400, message, { errors }) : new BadPayload(message, errors)
}
