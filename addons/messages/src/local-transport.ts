import { setImmediate as nextTurn } from 'node:timers/promises'
import { finishesWithin, HttpError } from 'ingress'
import { Backlog, type Delivery } from './backlog.ts'
import { overlap } from './subjects.ts'
import type { Answerer, Consumer, Headers, MessageReply, MessageTransport } from './transport.ts'

interface Queue {
  consumer: Consumer
  waiting: Backlog
  running: number
}

/** Delivers messages inside the process. Events wait in memory, so they do not outlive it. */
export class LocalTransport implements MessageTransport {
  readonly #answerers = new Map<string, Answerer>()
  readonly #queues: Queue[] = []
  readonly #work = new Set<Promise<unknown>>()
  /** Each ends a sender's wait for an answer. */
  readonly #senders = new Set<(error: Error) => void>()
  /** What is published before every consumer is known. */
  #early: Backlog | undefined = new Backlog()
  #draining = false
  #drained = false

  /** Says that every consumer has been added. */
  open(): void {
    const early = this.#early
    this.#early = undefined
    for (let delivery; (delivery = early?.take());) {
      for (const queue of this.#queuesOf(delivery.subject)) this.#enqueue(queue, delivery)
    }
  }

  async answer(subject: string, handle: Answerer): Promise<void> {
    this.#answerers.set(subject, handle)
  }

  async consume(consumer: Consumer): Promise<void> {
    this.#queues.push({ consumer, waiting: new Backlog(), running: 0 })
  }

  async request(subject: string, data: Uint8Array, timeout: number, headers?: Headers): Promise<MessageReply> {
    const handle = [...this.#answerers].find(([pattern]) => overlap(pattern, subject))?.[1]
    if (!handle) throw new HttpError(503, `Nobody answers ${subject}`)
    let giveUp!: (error: Error) => void
    const reply = new Promise<MessageReply>((resolve, reject) => {
      this.#senders.add((giveUp = reject))
      this.#track(handle(subject, data, headers)).then(resolve, reject)
    })
    if (await finishesWithin(timeout, reply).finally(() => this.#senders.delete(giveUp))) return reply
    throw new HttpError(504, `No answer to ${subject} in ${timeout} ms`)
  }

  async publish(subject: string, data: Uint8Array, timeout: number, headers?: Headers): Promise<void> {
    const delivery = { subject, data, attempt: 1, headers }
    const queues = this.#queuesOf(subject)
    const lines = this.#early ? [this.#early] : queues.map(({ waiting }) => waiting)
    if (lines.some(({ isFull }) => isFull)) throw new HttpError(503, `Too many events are waiting on ${subject}`)
    if (this.#early) this.#early.add(delivery)
    else if (this.#drained) await this.#deliverNow(queues, delivery, timeout)
    else for (const queue of queues) this.#enqueue(queue, delivery)
  }

  /** Nothing here survives the process, so events that wait for a retry get it now. */
  async drain(): Promise<void> {
    this.#draining = true
    for (const { waiting } of this.#queues) waiting.hurry()
    while (this.#work.size > 0) await Promise.allSettled(this.#work)
    this.#drained = true
  }

  /** Gives up on a drain that has run out of time, so that nothing here holds the process. Gives how many events are lost. */
  abandon(): number {
    this.#drained = true
    for (const giveUp of this.#senders) giveUp(new HttpError(503, 'No answer came before the app stopped'))
    return this.#queues.reduce((lost, { waiting }) => lost + waiting.clear(), 0)
  }

  #queuesOf(subject: string): Queue[] {
    return this.#queues.filter(({ consumer }) => overlap(consumer.subject, subject))
  }

  /** After the drain nobody else waits for an event, so its publisher does, such as an earlier addon's `stop`. */
  async #deliverNow(queues: Queue[], { subject, data, headers }: Delivery, timeout: number): Promise<void> {
    const deliveries = queues.map(async ({ consumer }) => {
      let attempt = 1
      do await nextTurn()
      while ((await consumer.handle(subject, data, attempt++, headers)) !== undefined)
    })
    if (!(await finishesWithin(timeout, Promise.all(deliveries))))
      throw new HttpError(503, `The event ${subject} may not be handled, as the app is stopping`)
  }

  #enqueue(queue: Queue, delivery: Delivery): void {
    queue.waiting.add(delivery)
    this.#wake(queue)
  }

  #wake(queue: Queue): void {
    if (queue.running < queue.consumer.concurrency) void this.#track(this.#run(queue))
  }

  async #run(queue: Queue): Promise<void> {
    queue.running++
    for (let delivery; (delivery = queue.waiting.take());) {
      await nextTurn()
      const wait = await queue.consumer.handle(delivery.subject, delivery.data, delivery.attempt, delivery.headers)
      if (wait !== undefined) this.#retryLater(queue, { ...delivery, attempt: delivery.attempt + 1 }, wait)
    }
    queue.running--
  }

  #retryLater(queue: Queue, delivery: Delivery, wait: number): void {
    if (this.#drained) return
    if (this.#draining) this.#enqueue(queue, delivery)
    else queue.waiting.addLater(delivery, wait, () => this.#wake(queue))
  }

  #track<T>(work: Promise<T>): Promise<T> {
    this.#work.add(work)
    return work.finally(() => this.#work.delete(work))
  }
}
