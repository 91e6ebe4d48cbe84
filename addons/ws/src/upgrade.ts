import { HttpError, type Context } from 'ingress'
import type * as Ws from 'ws'
import { holdEarlyEvents } from './early-events.ts'
import { guardSocket } from './guard-socket.ts'
import type { Admission, HandshakeState } from './handshake-state.ts'
import { isHandshake } from './route-upgrades.ts'

/** A WebSocket handshake, for the handler of a `@Route.Upgrade` to accept or reject. */
export class Upgrade {
  static readonly providedBy: string = "app.use(websockets()) from 'ingress/ws'"
  readonly #context: Context
  readonly #state: HandshakeState

  /** @internal */
  constructor(context: Context, state: HandshakeState) {
    this.#state = state
    this.#context = context
  }

  /** Completes the handshake, with a subprotocol if the client offered that one. The scope lasts until the socket closes. */
  async accept({ protocol }: { protocol?: string } = {}): Promise<Ws.WebSocket> {
    const state = this.#state
    if (state.socket) return state.socket
    const context = this.#context
    const { req, res } = context
    if (!isHandshake(req))
      throw new HttpError(426, 'This is for WebSocket connections', { headers: { upgrade: 'websocket' } })
    if (!state.admission) throw new Error('This route is outside the websockets() middleware, which checks the origin.')
    if (res.headersSent) throw new Error('The handshake has already been answered.')
    if (context.app.draining.aborted)
      throw Object.assign(new HttpError(503, 'The server is going away'), { expose: true })

    const socket = this.#handshake(state.admission, protocol)
    state.socket = socket
    context.respond = false
    res.detachSocket(req.socket)
    guardSocket(socket, context, state.admission.limits)
    state.stopHolding = holdEarlyEvents(socket, state.admission.limits.maxBacklog)
    // Closing the response ends the request. That waits a turn, so that the handler's own listeners still have their scope.
    socket.once('close', () => setImmediate(() => res.emit('close')))
    return socket
  }

  /** Answers the handshake with an ordinary HTTP status, and whatever body the handler gives. */
  reject(status = 403): void {
    if (this.#state.socket) throw new Error('The handshake has already been accepted. Close the socket instead.')
    this.#context.res.statusCode = status
  }

  #handshake({ ws, limits }: Admission, protocol: string | undefined): Ws.WebSocket {
    const { req, res } = this.#context
    const server = new ws.WebSocketServer({
      noServer: true,
      clientTracking: false,
      maxPayload: limits.maxPayload,
      ...(protocol !== undefined && { handleProtocols: (offered: Set<string>) => offered.has(protocol) && protocol }),
    })
    let socket: Ws.WebSocket | undefined
    let refusal = 'The client has left'
    server.on('wsClientError', (error) => (refusal = error.message))
    server.on('headers', (lines) => {
      // This only marks the head as sent. ws writes it, with the headers that middleware has set.
      res.writeHead(101)
      for (const [name, value] of Object.entries(res.getHeaders())) {
        if (name !== 'connection') lines.push(...[value].flat().map((one) => `${name}: ${one}`))
      }
    })
    server.handleUpgrade(req, req.socket, Buffer.alloc(0), (opened) => (socket = opened))
    if (!socket) throw new HttpError(400, refusal, { headers: { 'sec-websocket-version': 13 } })
    return socket
  }
}
