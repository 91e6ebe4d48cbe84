import type { ServerResponse } from 'node:http'
import type { Context } from '../context.ts'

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

/** Keeps compression, in this process or in a proxy, from holding back events or changing the bytes of a range. */
export function forbidTransform(res: ServerResponse): void {
  const given = res.getHeader('cache-control')
  if (res.headersSent || /\bno-transform\b/.test(String(given))) return
  res.setHeader('cache-control', given ? `${[given].flat().join(', ')}, no-transform` : 'no-transform')
}
