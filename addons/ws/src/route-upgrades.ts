import { ServerResponse, type IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import type { Server } from 'ingress'
import { decline } from './decline.ts'

const routed = new WeakSet<object>()
const handshakes = new WeakSet<IncomingMessage>()

export function isHandshake(req: IncomingMessage): boolean {
  return handshakes.has(req)
}

/** Sends a server's WebSocket handshakes the way of any other request, less those that another library listens for. */
export function routeUpgrades(app: Server): void {
  const { server } = app
  if (routed.has(server)) return
  routed.add(server)
  // Node hands a connection over only to a server that has a listener.
  server.on('upgrade', () => {})

  const isWanted = (req: IncomingMessage): boolean =>
    isWebSocket(req) || (server.listenerCount('upgrade') > 1 && !/^h2c$/i.test(req.headers.upgrade ?? ''))
  if ('shouldUpgradeCallback' in server) server.shouldUpgradeCallback = isWanted

  // Every listener of an event hears it, and each would answer on the one socket, so the choice is made before them all.
  const emit = server.emit.bind(server) as (event: string, ...args: unknown[]) => boolean
  server.emit = (event: string, ...args: unknown[]): boolean => {
    if (event !== 'upgrade') return emit(event, ...args)
    const [req, socket, head] = args as [IncomingMessage, Socket, Buffer]
    const isOurs = isWebSocket(req) && (server.listenerCount('upgrade') === 1 || app.routeFor('UPGRADE', req.url!))
    if (!isOurs && isWanted(req)) return emit(event, ...args)
    if (head.length > 0) socket.unshift(head)
    const res = isOurs ? responseFor(req, socket) : decline(server, req, socket)
    return res ? emit('request', req, res) : true
  }
}

function isWebSocket({ method, headers }: IncomingMessage): boolean {
  return method === 'GET' && headers.upgrade?.toLowerCase() === 'websocket'
}

function responseFor(req: IncomingMessage, socket: Socket): ServerResponse | undefined {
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
  return res
}
