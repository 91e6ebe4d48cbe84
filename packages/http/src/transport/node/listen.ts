import { once } from 'node:events'
import type { IncomingMessage, Server as NodeServer, ServerResponse } from 'node:http'
import type { ListenOptions } from 'node:net'
import { IngressError } from '@ingress/di'
import { Connections } from './connections.ts'
import { keepTickShape } from './tick-shape.ts'

const NODE_KEEP_ALIVE = 5_000
/** Past the 60 s of most load balancers, so that it is the balancer that closes an idle connection. */
const KEEP_ALIVE = 72_000

export type Listener = (req: IncomingMessage, res: ServerResponse) => void

/**
 * Sends a server's requests to a handler, and keeps track of its connections. `early` has stood in for the handler so far.
 * If it is gone, a library such as socket.io has taken it over, and passes it the requests that are not its own.
 */
export function attach(server: NodeServer, handler: Listener, early: Listener | undefined): Connections {
  keepTickShape()
  if (server.keepAliveTimeout === NODE_KEEP_ALIVE) server.keepAliveTimeout = KEEP_ALIVE
  const listeners = server.listeners('request')
  if (early) server.off('request', early)
  if (!listeners.includes(handler) && (!early || listeners.includes(early))) server.on('request', handler)
  server.on('checkContinue', (req, res) => {
    // The client is told to send its body only when something starts to read it.
    req.on('newListener', function grant(event) {
      if (event !== 'data' && event !== 'readable') return
      req.off('newListener', grant)
      if (!res.headersSent) res.writeContinue()
    })
    server.emit('request', req, res)
  })
  return new Connections(server, KEEP_ALIVE)
}

/** Binds the server, and says where it can be reached. */
export async function bind(server: NodeServer, options: ListenOptions): Promise<{ port: number; url: string }> {
  const port = options.path ? undefined : Number(options.port ?? (process.env.PORT || 0))
  if (Number.isNaN(port)) throw new IngressError('APP_INVALID', `"${options.port ?? process.env.PORT}" is not a port.`)
  if (!server.listening) {
    await once(server.listen(port === undefined ? options : { ...options, port }), 'listening', {
      signal: options.signal,
    })
  }

  const scheme = 'setSecureContext' in server ? 'https' : 'http'
  const bound = server.address()!
  if (typeof bound === 'string') return { port: 0, url: `${scheme}+unix://${encodeURIComponent(bound)}` }
  let host = bound.family === 'IPv6' ? `[${bound.address}]` : bound.address
  if (host === '[::]' || host === '0.0.0.0') host = 'localhost'
  return { port: bound.port, url: `${scheme}://${host}:${bound.port}` }
}
