import { setMaxListeners } from 'node:events'
import type { ServerResponse } from 'node:http'
import { makeLast, type Connections } from '../transport/node/connections.ts'
import type { InFlight } from '../request/in-flight.ts'
import type { RequestState } from '../request/request-state.ts'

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

/** How long no request must arrive before the open connections count as idle. */
const QUIET = 50
const QUIET_AFTER_SIGNAL = 500

/** How long the drain waits for new connections to pause, and then for requests to. */
const LONGEST_WAIT = 1000

/** Takes an app out of service without losing a request that has reached it. */
export class Drain {
  #phase: 'serving' | 'draining' | 'done' = 'serving'
  #begun: AbortController | undefined
  #quiet = QUIET
  #latecomers = 0

  constructor(readonly inFlight: InFlight<RequestState>) {}

  /** When it is done, no request may start any more. */
  get phase(): 'serving' | 'draining' | 'done' {
    return this.#phase
  }

  get signal(): AbortSignal {
    if (!this.#begun) setMaxListeners(0, (this.#begun = new AbortController()).signal)
    if (this.#phase !== 'serving') this.#begun.abort()
    return this.#begun.signal
  }

  /** Takes a request that has come during the drain, as its connection's last. False if it cannot be answered. */
  admit(res: ServerResponse): boolean {
    this.#latecomers++
    return makeLast(res)
  }

  /** A signal comes in the midst of traffic, and nothing counts on a drain at once. Settles at a good moment for one. */
  async prepareForSignal({ delay = 0 }: ShutdownOptions, connections: Connections | undefined): Promise<void> {
    this.#quiet = QUIET_AFTER_SIGNAL
    // With a delay the listener stays open, and its queue is emptied when that ends.
    if (!(delay > 0)) await connections?.emptyQueue(LONGEST_WAIT)
  }

  /** There are `connections` if the app has a Node server. Under fetch they are the runtime's. */
  async run({ timeout = 10_000, delay = 0 }: ShutdownOptions, connections: Connections | undefined): Promise<void> {
    const { inFlight } = this
    const onNode = () => inFlight.list().flatMap(({ transport }) => (transport.original ? [] : transport.nodeResponse()))
    // First, as each client that is sent away may connect again.
    if (!(delay > 0)) connections?.stopAccepting()
    this.#phase = 'draining'
    for (const res of onNode()) makeLast(res)
    connections?.goAway()
    this.#begun?.abort()
    if (delay > 0) {
      await sleep(delay)
      await connections?.emptyQueue(LONGEST_WAIT)
      connections?.stopAccepting()
    }

    const deadline = performance.now() + timeout
    if (connections) await this.#untilQuiet(connections, Math.min(timeout, LONGEST_WAIT))
    connections?.dropIdle(onNode())
    await within(Math.max(deadline - performance.now(), 0), inFlight.emptied)
    await within(GRACE, connections?.flushed)

    this.#phase = 'done'
    connections?.dropAll()
    for (const { transport } of inFlight.list()) transport.output.destroy()
    await within(GRACE, inFlight.emptied)
    for (const life of inFlight.list()) life.end()
    await within(GRACE, inFlight.emptied)
    await connections?.close()
  }

  /** A busy proxy goes on using its pool of connections. Dropping one as it does so would lose that request. */
  async #untilQuiet(connections: Connections, limit: number): Promise<void> {
    const deadline = performance.now() + limit
    let quietFor = 0
    while (!connections.isEmpty) {
      const before = this.#latecomers
      await sleep(QUIET)
      // Timers run before sockets are read, so a process that was held up has not yet seen what came meanwhile.
      await new Promise(setImmediate)
      quietFor = this.#latecomers === before ? quietFor + QUIET : 0
      if (quietFor >= this.#quiet || performance.now() >= deadline) return
    }
  }
}

function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms))
}

/** Waits for something, if there is anything, but no longer than this. */
async function within(ms: number, work: Promise<unknown> | undefined): Promise<void> {
  if (!work) return
  let timer: NodeJS.Timeout | undefined
  await Promise.race([work, new Promise((resolve) => (timer = setTimeout(resolve, Math.min(ms, 2 ** 31 - 1))))])
  clearTimeout(timer)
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
