import type { InputError } from '@ingress/binding'
import { statusText } from '../protocol/http-error.ts'
import { toJson } from '../protocol/json.ts'
import { Reply } from './replies.ts'

/** An error's words may be a client's own, and must not come back many times larger. With its head, an answer fits 64 KiB. */
const MAX_BYTES = 60_000
/** One character can take six bytes in JSON. */
const MAX_DETAIL = 4000
const MAX_EXTENSIONS = 32_000
const MAX_TEXT = 1000

/** An RFC 9457 problem. */
export function problem(status: number, detail?: string, errors?: readonly InputError[], extensions?: object): Reply {
  return new Reply((context) => {
    context.setHeader('content-type', 'application/problem+json')
    const standard = { title: statusText(status), status, detail: shortened(detail, MAX_DETAIL) }
    const more = extensions && sizeOf(extensions) <= MAX_EXTENSIONS ? extensions : undefined
    if (more !== extensions)
      context.log.warn(`An error's extensions were left out, as they are over ${MAX_EXTENSIONS} bytes`)
    const head = { ...more, ...standard }
    let room = MAX_BYTES - sizeOf(head)
    const kept: unknown[] = []
    for (const error of Array.isArray(errors) ? errors : []) {
      const isLong = error?.name?.length > MAX_TEXT || error?.message?.length > MAX_TEXT
      const entry = isLong
        ? { ...error, name: shortened(error.name, MAX_TEXT), message: shortened(error.message, MAX_TEXT) }
        : error
      if ((room -= sizeOf(entry) + 1) < 0) break
      kept.push(entry)
    }
    return errors === undefined ? head : { ...head, errors: Array.isArray(errors) ? kept : errors }
  })
}

function shortened(text: string | undefined, length: number): string | undefined {
  return text !== undefined && text.length > length ? `${text.slice(0, length)}…` : text
}

function sizeOf(value: unknown): number {
  return Buffer.byteLength(toJson(value ?? null))
}
