import type { IncomingMessage } from 'node:http'
import { authorityOf, isHost, screenHeaders, screenTarget, type EarlyAnswer } from '../../protocol/request-head.ts'
import { isRepeated } from './node-exchange.ts'

/** `pathOf` takes off only a scheme of letters. */
const SCHEME = /^[a-z]+:/i

/** Gives the answer to a request that must not be routed. Of any other, it leaves the host that counts in `Host`. */
export function screenRequest(req: IncomingMessage): EarlyAnswer | undefined {
  // A proxy may go by one and the app by the other (RFC 9112, 3.2). Node keeps the first and says nothing.
  if (isRepeated(req.rawHeaders, 'host')) return { status: 400, detail: 'A request has one Host header' }
  const { headers, url = '' } = req
  const isHttp2 = req.httpVersionMajor === 2
  if (isHttp2 && headers[':authority'] !== undefined) headers.host = headers[':authority'] as string
  const refusal = screenHeaders(headers.host, headers['transfer-encoding'])
  if (refusal || url[0] === '/') return refusal

  // Only HTTP/1 has targets in absolute form, whose host counts for more than the header (RFC 9112, 3.2.2).
  const authority = !isHttp2 && SCHEME.test(url) ? authorityOf(url) : undefined
  if (!authority || !isHost(authority)) return screenTarget(req.method!, url)
  headers.host = authority
  return undefined
}
