import { STATUS_CODES } from 'node:http'
import { HttpError, type InputError } from 'ingress'
import type { MessageReply } from './transport.ts'

const MAX_TEXT = 1000
/** With the message, which is in the body and in a header, a reply stays under 64 KiB. */
const MAX_ERRORS_BYTES = 48 * 1024

/** Errors are answered as they are over HTTP: only an exposed one shows its message. */
export function errorReply(thrown: unknown): Required<MessageReply> {
  const { statusCode, status: given = statusCode, expose, message: own } = Object(thrown) as HttpError
  const status = Number.isInteger(given) && given >= 400 && given <= 599 ? given : 500
  const title = STATUS_CODES[status] ?? 'Error'
  const message = expose === true ? clip(own) : title
  const errors = expose === true && thrown instanceof HttpError ? thrown.errors : undefined
  const body = { title, status, detail: message, errors: Array.isArray(errors) ? thoseThatFit(errors) : undefined }
  return { data: Buffer.from(JSON.stringify(body)), error: { status, message } }
}

export function clip(text: unknown): string {
  return String(text).slice(0, MAX_TEXT)
}

function thoseThatFit(errors: readonly InputError[]): unknown[] {
  const kept: unknown[] = []
  let bytes = 0
  for (const error of errors) {
    const text = JSON.stringify(error ?? null, (_key, value: unknown) =>
      typeof value === 'string' || typeof value === 'bigint' ? clip(value) : value,
    )
    if ((bytes += Buffer.byteLength(text) + 1) > MAX_ERRORS_BYTES) break
    kept.push(JSON.parse(text))
  }
  return kept
}
