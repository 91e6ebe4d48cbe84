import type { ServerResponse } from 'node:http'
import type { Socket } from 'node:net'
import type { Exchange } from './exchange.ts'

/** The requests that have not ended, oldest first. They link to each other, which costs less than a Set. */
export class InFlight {
  /** Called after each request has ended. */
  onRemove: ((exchange: Exchange) => void) | undefined
  #last: Exchange | undefined
  readonly #queued = new WeakMap<Socket, Set<ServerResponse>>()

  constructor(readonly onError: (error: unknown, message: string) => void) {}

  get empty(): boolean {
    return this.#last === undefined
  }

  add(exchange: Exchange): void {
    if (this.#last) this.#last.next = exchange
    exchange.previous = this.#last
    this.#last = exchange
    if (exchange.res.socket === null) this.#watchQueued(exchange.res)
  }

  remove(exchange: Exchange): void {
    const { previous, next } = exchange
    if (previous) previous.next = next
    if (next) next.previous = previous
    else this.#last = previous
    exchange.previous = exchange.next = undefined
    this.onRemove?.(exchange)
  }

  list(): Exchange[] {
    const exchanges: Exchange[] = []
    for (let exchange = this.#last; exchange; exchange = exchange.previous) exchanges.push(exchange)
    return exchanges.toReversed()
  }

  /** Node never closes a pipelined response that was still waiting for its turn when the connection went. */
  #watchQueued(res: ServerResponse): void {
    const { socket } = res.req
    const waiting = this.#queued.get(socket) ?? new Set()
    if (!this.#queued.has(socket)) {
      this.#queued.set(socket, waiting)
      socket.once('close', () => {
        for (const orphan of waiting) orphan.destroy().emit('close')
      })
    }
    waiting.add(res)
    res.once('socket', () => waiting.delete(res))
  }
}
