import type { Context } from '../context.ts'
import { statusText, type InputError } from '../http-error.ts'

/** A body that is made when the response is sent. Its function may set a status and headers, and gives the body. */
export class Reply {
  /** @internal A stream that it will read, to be closed with the request even if the reply is never sent. */
  source: object | undefined

  constructor(readonly produce: (context: Context) => unknown) {}
}

/** An answer that sends the client to another URL. */
export function redirect(url: string | URL, status = 302): Reply {
  if (!(status >= 300 && status <= 399)) throw new RangeError(`A redirect's status is 300 to 399, got ${status}.`)
  return new Reply(({ res }) => {
    res.statusCode = status
    res.setHeader('location', encodeLocation(String(url)))
  })
}

/** Percent-encodes what a header cannot carry, and leaves what is already encoded. */
export function encodeLocation(url: string): string {
  return Buffer.from(url)
    .toString()
    .replace(/[^\x21-\x7e]+|["<>\\`]|%(?![\da-f]{2})/gi, encodeURIComponent)
}

/** An RFC 9457 problem. */
export function problem(status: number, detail?: string, errors?: readonly InputError[]): Reply {
  return new Reply(({ res }) => {
    res.setHeader('content-type', 'application/problem+json')
    return { title: statusText(status), status, detail, errors }
  })
}
