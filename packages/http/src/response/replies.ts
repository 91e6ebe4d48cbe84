import type { Output } from '../transport/transport.ts'
import { encodeLocation } from '../protocol/url-encoded.ts'
import { HINTS, type ReplyHints } from '../request/body-sources.ts'
import type { Context } from '../request/context.ts'

/** A body that is made when the response is sent. Its function may set a status and headers, and gives the body. */
export class Reply {
  /** @internal */
  readonly [HINTS]: ReplyHints = {}

  constructor(readonly produce: (context: Context) => unknown) {}
}

/** The status is in a member's name, where the compile step reads it, so that any reply can still stand for any other. */
type Redirect<Status extends number> = Reply & {
  readonly [Each in Status as `~redirect ${number extends Each ? '3XX' : Each}`]?: true
}

/** An answer that sends the client to another URL. */
export function redirect(url: string | URL): Redirect<302>
export function redirect<Status extends number>(url: string | URL, status: Status): Redirect<Status>
export function redirect(url: string | URL, status?: number): Redirect<number>
export function redirect(url: string | URL, status = 302): Reply {
  if (!(status >= 300 && status <= 399)) throw new RangeError(`A redirect's status is 300 to 399, got ${status}.`)
  const reply = new Reply(({ requestState }) => {
    const { output } = requestState.transport
    output.status = status
    output.setHeader('location', encodeLocation(String(url)))
  })
  reply[HINTS].status = status
  return reply
}

/** Keeps compression, in this process or in a proxy, from holding back events or changing the bytes of a range. */
export function forbidTransform(output: Output): void {
  const given = output.getHeader('cache-control')
  if (output.headersSent || /\bno-transform\b/.test(String(given))) return
  output.setHeader('cache-control', given ? `${[given].flat().join(', ')}, no-transform` : 'no-transform')
}
