import { setMaxListeners } from 'node:events'
import type { Server as NodeServer, ServerResponse } from 'node:http'
import { Server as NetServer, type Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import type { InFlight } from './in-flight.ts'

/** How an app closes. Times are in milliseconds. */
export interface ShutdownOptions {
  /** How long requests in flight may take to finish. 10,000 by default. */
  timeout?: number
  /** How long to go on serving first, so that a balancer can see the app is not ready. 0 by default. */
  delay?: number
  /** Close on SIGTERM and SIGINT. */
  signals?: boolean
}

/** How long requests that were cut get to settle, and then to dispose their services. */
const GRACE = 250

/** How long a request that is already on its way gets to arrive, before its connection counts as idle. */
const SETTLE = 50

/** Takes a server out of service without losing a request that has reached the app. */
export class Drain {
  /** True once the drain is over, when no request may start any more. */
  done = false
  readonly #begun = new AbortController()
  /** Every TCP connection, and those that speak HTTP, which under TLS are other objects. */
  readonly #connections = new Set<Socket>()
  #httpSockets = this.#connections
  /** The response that will be each connection's last. */
  readonly #farewells = new WeakMap<Socket, ServerResponse>()
  #server: NodeServer | undefined

  constructor(readonly inFlight: InFlight) {
    setMaxListeners(0, this.signal)
  }

  get signal(): AbortSignal {
    return this.#begun.signal
  }

  watch(server: NodeServer): void {
    const track = (sockets: Set<Socket>) => (socket: Socket) => {
      if (!sockets.has(socket)) sockets.add(socket.once('close', () => sockets.delete(socket)))
    }
    this.#server = server.on('connection', track(this.#connections))
    if ('setSecureContext' in server) server.on('secureConnection', track((this.#httpSockets = new Set())))
  }

  /** Makes a response its connection's last. False if an earlier one has already said so: it could not be sent. */
  admit(res: ServerResponse): boolean {
    const earlier = this.#farewells.get(res.req.socket)
    if (earlier?.headersSent) return false
    earlier?.removeHeader('connection')
    if (!res.headersSent) this.#farewells.set(res.req.socket, res.setHeader('connection', 'close'))
    return true
  }

  async run({ timeout = 10_000, delay = 0 }: ShutdownOptions): Promise<void> {
    for (const { res } of this.inFlight.list()) this.admit(res)
    this.#begun.abort()
    if (delay > 0) await sleep(delay)

    // http.Server's own close() also drops connections whose response is written but not yet read.
    const server = this.#server
    if (server?.listening) NetServer.prototype.close.call(server)
    if (this.#connections.size > 0) await sleep(SETTLE)
    const busy = new Set(this.inFlight.list().map(({ res }) => res.req.socket))
    for (const socket of this.#httpSockets) if (!busy.has(socket)) socket.destroy()

    await this.#emptied(timeout)
    this.done = true
    for (const socket of this.#connections) socket.destroy()
    for (const { res } of this.inFlight.list()) res.destroy()
    await this.#emptied(GRACE)
    for (const exchange of this.inFlight.list()) exchange.end()
    await this.#emptied(GRACE)
    // This stops the server's timer, and calls back once the last connection has gone.
    if (server) await new Promise((resolve) => server.close(resolve))
  }

  async #emptied(timeout: number): Promise<void> {
    if (this.inFlight.empty) return
    let timer: NodeJS.Timeout | undefined
    await new Promise<void>((resolve) => {
      timer = setTimeout(resolve, Math.min(timeout, 2 ** 31 - 1))
      this.inFlight.onRemove = () => this.inFlight.empty && resolve()
    })
    clearTimeout(timer)
  }
}

/** Calls `close` on SIGTERM or SIGINT, and gives a function that stops listening. A second signal kills. */
export function onSignals(close: () => void): () => void {
  const off = (): void => void process.off('SIGTERM', heard).off('SIGINT', heard)
  const heard = (): void => {
    off()
    close()
  }
  process.on('SIGTERM', heard).on('SIGINT', heard)
  return off
}
