import type { ServerResponse } from 'node:http'
import { finishesWithin } from '@ingress/di'
import { makeLast, nextTurn, type Connections } from '../transport/node/connections.ts'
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

/** How long requests that were aborted get to settle, and then to dispose their services. */
const GRACE = 250

/** How long no request must arrive before the open connections count as idle. */
const QUIET = 50
const QUIET_AFTER_SIGNAL = 500

/** How long the drain waits for new connections to pause, and then for requests to. */
const LONGEST_WAIT = 1000

/** Takes an app out of service without losing a request that has reached it. */
export class Drain {
  isUnderWay = false
  #quiet = QUIET
  #latecomers = 0

  constructor(readonly inFlight: InFlight<RequestState>) {}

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
  async run(
    { timeout = 10_000, delay = 0 }: ShutdownOptions,
    connections: Connections | undefined,
    refuseAll: () => void,
  ): Promise<void> {
    const { inFlight } = this
    const onNode = () => inFlight.list().flatMap(({ transport }) => (transport.original ? [] : transport.output.res!))
    // First, as each client that is sent away may connect again.
    if (!(delay > 0)) connections?.stopAccepting()
    this.isUnderWay = true
    for (const res of onNode()) makeLast(res)
    connections?.goAway()
    if (delay > 0) {
      await sleep(delay)
      await connections?.emptyQueue(LONGEST_WAIT)
      connections?.stopAccepting()
    }

    const deadline = performance.now() + timeout
    if (connections) await this.#untilQuiet(connections, Math.min(timeout, LONGEST_WAIT))
    connections?.dropIdle(onNode())
    await finishesWithin(Math.max(deadline - performance.now(), 0), inFlight.ended())
    await finishesWithin(GRACE, connections?.flushed)

    refuseAll()
    connections?.dropAll()
    for (const { transport } of inFlight.list()) transport.output.destroy()
    await finishesWithin(GRACE, inFlight.ended())
    for (const state of inFlight.list()) state.end()
    await finishesWithin(GRACE, inFlight.ended())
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
      await nextTurn()
      quietFor = this.#latecomers === before ? quietFor + QUIET : 0
      if (quietFor >= this.#quiet || performance.now() >= deadline) return
    }
  }
}

function sleep(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms))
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
