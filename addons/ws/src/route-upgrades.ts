import { ServerResponse, type IncomingMessage, type Server } from 'node:http'
import type { Socket } from 'node:net'

const routed = new WeakSet<Server>()
const handshakes = new WeakSet<IncomingMessage>()

export function isHandshake(req: IncomingMessage): boolean {
  return handshakes.has(req)
}

/** Sends a server's WebSocket handshakes the way of any other request. */
export function routeUpgrades(server: Server): void {
  if (routed.has(server)) return
  routed.add(server)
  server.on('upgrade', (req, duplex, head) => {
    const socket = duplex as Socket
    if (head.length > 0) socket.unshift(head)
    if (req.method !== 'GET' || req.headers.upgrade?.toLowerCase() !== 'websocket') return decline(server, req, socket)

    const res = new ServerResponse(req)
    res.shouldKeepAlive = false
    socket.on('error', () => {})
    try {
      res.assignSocket(socket)
    } catch {
      // It was pipelined behind a request that has not been answered, which no client does in earnest.
      return void socket.destroy()
    }
    // Node has let go of the socket, so until it is accepted these are ours to do.
    socket.on('drain', () => res.emit('drain')).on('end', () => res.socket?.destroy())
    res.on('finish', () => socket.destroySoon())
    handshakes.add(req)
    server.emit('request', req, res)
  })
}

/** An offer of another protocol, such as h2c, may be ignored. Node has stopped parsing, so it gets the request anew without it. */
function decline(server: Server, req: IncomingMessage, socket: Socket): void {
  const lines = [`${req.method} ${req.url} HTTP/${req.httpVersion}`]
  for (let at = 0; at < req.rawHeaders.length; at += 2) {
    if (req.rawHeaders[at].toLowerCase() !== 'upgrade') lines.push(`${req.rawHeaders[at]}: ${req.rawHeaders[at + 1]}`)
  }
  socket.unshift(Buffer.from(`${lines.join('\r\n')}\r\n\r\n`, 'latin1'))
  server.emit('setSecureContext' in server ? 'secureConnection' : 'connection', socket)
}
