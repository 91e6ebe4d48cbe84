import { once } from 'node:events'
import type { Server, ServerResponse } from 'node:http'
import type { ServerHttp2Session } from 'node:http2'
import type { Socket } from 'node:net'
import type { TLSSocket } from 'node:tls'

/** A server's open connections, and how they are closed without losing a request. */
export class Connections {
  readonly #server: Server
  /** Every TCP connection, and those that speak HTTP/1, which under TLS are other objects. */
  readonly #all = new Set<Socket>()
  readonly #http1: Set<Socket>
  readonly #sessions = new Set<ServerHttp2Session>()

  constructor(server: Server, idleTimeout: number) {
    const isSecure = 'setSecureContext' in server
    this.#server = server.on('connection', (socket) => track(this.#all, socket))
    this.#http1 = isSecure || 'updateSettings' in server ? new Set() : this.#all
    server.on('secureConnection', (socket: TLSSocket) => socket.alpnProtocol === 'h2' || track(this.#http1, socket))
    server.on('session', (session: ServerHttp2Session) => {
      track(this.#sessions, session)
      session.setTimeout(idleTimeout, () => session.close())
    })
  }

  get isEmpty(): boolean {
    return this.#all.size === 0
  }

  /** Sends GOAWAY on each HTTP/2 connection, which closes once the requests that it has taken are answered. */
  goAway(): void {
    for (const session of this.#sessions) session.close()
  }

  /**
   * Closing a listener resets the connections in the system's queue, of which Node takes one in each turn of its loop.
   * Settles after a turn that found none and was too short for many to have come since, or at the limit.
   */
  async emptyQueue(limit: number): Promise<void> {
    let hasAccepted: boolean
    const accepted = (): void => void (hasAccepted = true)
    this.#server.on('connection', accepted)
    const began = performance.now()
    await nextTurn()
    for (let waited = 0; this.#server.listening && waited < limit; waited = performance.now() - began) {
      const turnBegan = performance.now()
      hasAccepted = false
      await nextTurn()
      // A busy server may have no short turn, so a longer one will do as time goes by.
      if (!hasAccepted && performance.now() - turnBegan < 0.25 + waited / 100) break
    }
    this.#server.off('connection', accepted)
  }

  /** http.Server's own close() also drops connections whose response is written but not yet read. */
  stopAccepting(): void {
    if (this.#server.listening) process.getBuiltinModule('node:net').Server.prototype.close.call(this.#server)
  }

  dropIdle(busy: ServerResponse[]): void {
    const sockets = new Set(busy.map(({ req }) => req.socket))
    for (const socket of this.#http1) if (!sockets.has(socket)) socket.destroy()
    this.goAway()
  }

  /** Settles when the HTTP/2 connections have sent their last frames. */
  get flushed(): Promise<unknown> | undefined {
    return this.#sessions.size > 0
      ? Promise.allSettled([...this.#sessions].map((one) => once(one, 'close')))
      : undefined
  }

  dropAll(): void {
    for (const socket of this.#all) socket.destroy()
  }

  /** Stops the server's timer, and settles once the last connection has gone. */
  close(): Promise<unknown> {
    return new Promise((resolve) => this.#server.close(resolve))
  }
}

export function nextTurn(): Promise<unknown> {
  return new Promise(setImmediate)
}

function track<T extends Socket | ServerHttp2Session>(open: Set<T>, one: T): void {
  if (!open.has(one)) (one as Socket).once('close', () => open.delete(one))
  open.add(one)
}

/** The response that will be each HTTP/1 connection's last. */
const farewells = new WeakMap<Socket, ServerResponse>()

/** Makes a response its connection's last. False if an earlier one has already said so: it could not be sent. */
export function makeLast(res: ServerResponse): boolean {
  if (res.req.httpVersionMajor === 2) return true
  const earlier = farewells.get(res.req.socket)
  if (earlier?.headersSent) return false
  earlier?.removeHeader('connection')
  if (!res.headersSent) farewells.set(res.req.socket, res.setHeader('connection', 'close'))
  return true
}

/** The responses on each connection that are waiting for their turn. */
const queued = new WeakMap<Socket, Set<ServerResponse>>()

/** Node never closes a pipelined response that was still waiting for its turn when the connection went. */
export function closeWithSocket(res: ServerResponse): void {
  const { socket } = res.req
  const waiting = queued.get(socket) ?? new Set()
  if (!queued.has(socket)) {
    queued.set(socket, waiting)
    socket.once('close', () => {
      for (const orphan of waiting) orphan.destroy().emit('close')
    })
  }
  waiting.add(res)
  res.once('socket', () => waiting.delete(res))
}
