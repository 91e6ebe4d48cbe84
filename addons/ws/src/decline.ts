import type { IncomingMessage, Server } from 'node:http'
import type { Socket } from 'node:net'

/** Node keeps so many headers of a request, unless the server says otherwise, and drops the rest in silence. */
const KEPT_HEADERS = 1000

/** The request whose body each socket is about to give. */
const resumed = new WeakMap<Socket, IncomingMessage>()
const watched = new WeakSet<Server>()

/**
 * Ignores an offer of another protocol, such as h2c, on a Node that has already stopped parsing for it. Its parser starts
 * again on a head of ours, which says only how long the body is. None of the client's headers is parsed twice.
 */
export function decline(server: Server, req: IncomingMessage, socket: Socket): undefined {
  const { 'content-length': length, 'transfer-encoding': coding, connection = '', expect = '' } = req.headers
  const mayLackHeaders = req.rawHeaders.length / 2 >= Math.min(server.maxHeadersCount || KEPT_HEADERS, KEPT_HEADERS)
  const isFramed = coding === undefined ? /^\d*$/.test(length ?? '') : /^chunked$/i.test(coding) && length === undefined
  if (mayLackHeaders || !isFramed) {
    const status = mayLackHeaders ? '431 Request Header Fields Too Large' : '400 Bad Request'
    socket.on('error', () => {}).write(`HTTP/1.1 ${status}\r\nconnection: close\r\ncontent-length: 0\r\n\r\n`)
    socket.destroySoon()
    return undefined
  }

  const lines = [
    `${req.method} / HTTP/${req.httpVersion}`,
    'host: resumed',
    coding ? 'transfer-encoding: chunked' : `content-length: ${length ?? 0}`,
    ...(/\bclose\b/i.test(connection) ? ['connection: close'] : []),
    ...(/^100-continue$/i.test(expect) ? ['expect: 100-continue'] : []),
  ]
  if (!watched.has(server)) watched.add(server.prependListener('request', restoreHead))
  resumed.set(socket, req)
  socket.unshift(Buffer.from(`${lines.join('\r\n')}\r\n\r\n`))
  server.emit('setSecureContext' in server ? 'secureConnection' : 'connection', socket)
  return undefined
}

function restoreHead(req: IncomingMessage): void {
  const original = resumed.get(req.socket)
  if (!original) return
  resumed.delete(req.socket)
  const { url, headers, headersDistinct, rawHeaders } = original
  Object.assign(req, { url, headers, headersDistinct, rawHeaders })
}
