import type { Transport } from '../transport/transport.ts'
import { HttpError } from '../protocol/http-error.ts'
import type { Origin } from '../protocol/proxy-trust.ts'
import { pathOf } from '../protocol/request-head.ts'

const HOST = /^([\w.~-]+|\[[\da-f:.]+\])(:\d*)?$/i
/** The web's `Request` cannot be made with these. */
const FORBIDDEN_METHODS = ['CONNECT', 'TRACE', 'TRACK']

/** The URL that the client asked for. Neither the host nor the path can pass for the other. */
export function urlOf(transport: Transport, origin: Origin): URL {
  const host = origin.host(transport) || 'localhost'
  const base = `${origin.secure(transport) ? 'https' : 'http'}://${host}`
  if (!HOST.test(host) || !URL.canParse(base)) throw new HttpError(400, 'The Host header does not name a host')
  const url = new URL(base)
  url.pathname = origin.prefix(transport).replace(/\/$/, '') + transport.hostPrefix + pathOf(transport.target)
  url.search = transport.query
  return url
}

/** A web `Request` whose body, when that is asked for, is whatever `read` gives: decompressed, and within the app's limits. */
export function requestOf(
  transport: Transport,
  url: URL,
  signal: AbortSignal,
  read: () => Promise<Buffer | undefined>,
): Request {
  const { method, original } = transport
  const isForbidden = FORBIDDEN_METHODS.includes(method)
  const hasBody = method !== 'GET' && method !== 'HEAD' && !isForbidden && transport.bodyLength !== 0
  if (original && !hasBody && original.url === url.href) return original

  const headers = new Headers()
  const stale = transport.header('content-encoding') ? ['content-encoding', 'content-length'] : []
  for (const name of Object.keys(transport.headers))
    if (!stale.includes(name)) headers.set(name, transport.header(name)!)
  const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
    const bytes = await read()
    if (bytes?.length) controller.enqueue(new Uint8Array(bytes))
    controller.close()
  }
  if (isForbidden) return Object.defineProperty(new Request(url, { headers, signal }), 'method', { value: method })
  const body = hasBody ? new ReadableStream({ pull }, { highWaterMark: 0 }) : null
  return new Request(url, { method, headers, body, signal, duplex: 'half' })
}
