import { setImmediate as nextTurn } from 'node:timers/promises'
import { HttpError } from 'ingress'
import { overlap } from './subjects.ts'
import type { Consumer, MessageReply, MessageTransport } from './transport.ts'

interface Delivery {
  subject: string
  data: Uint8Array
  attempt: number
}

interface Queue {
  consumer: Consumer
  waiting: Delivery[]
  running: number
}

const MAX_WAITING = 100_000

/** Delivers messages inside the process. Events wait in memory, so they do not outlive it. */
export class LocalTransport implements MessageTransport {
  readonly #answerers = new Map<string, (subject: string, data: Uint8Array) => Promise<MessageReply>>()
  readonly #queues: Queue[] = []
  readonly #work = new Set<Promise<unknown>>()
  readonly #retries = new Map<NodeJS.Timeout, () => void>()
  #draining = false

  async answer(subject: string, handle: (subject: string, data: Uint8Array) => Promise<MessageReply>): Promise<void> {
    this.#answerers.set(subject, handle)
  }

  async consume(consumer: Consumer): Promise<void> {
    this.#queues.push({ consumer, waiting: [], running: 0 })
  }

  async request(subject: string, data: Uint8Array, timeout: number): Promise<MessageReply> {
    const handle = [...this.#answerers].find(([pattern]) => overlap(pattern, subject))?.[1]
    if (!handle) throw new HttpError(503, `Nobody answers ${subject}`)
    let timer: NodeJS.Timeout | undefined
    const late = new Promise<never>((_resolve, reject) => {
      timer = setTimeout(() => reject(new HttpError(504, `No answer to ${subject} in ${timeout} ms`)), timeout)
    })
    return Promise.race([this.#track(handle(subject, data)), late]).finally(() => clearTimeout(timer))
  }

  async publish(subject: string, data: Uint8Array): Promise<void> {
    const queues = this.#queues.filter(({ consumer }) => overlap(consumer.subject, subject))
    if (queues.some(({ waiting }) => waiting.length >= MAX_WAITING))
      throw new HttpError(503, `Too many events are waiting on ${subject}`)
    for (const queue of queues) this.#enqueue(queue, { subject, data, attempt: 1 })
  }

  /** Nothing here survives the process, so events that wait for a retry get it now. */
  async drain(): Promise<void> {
    this.#draining = true
    for (const retry of this.#retries.values()) retry()
    while (this.#work.size > 0) await Promise.allSettled(this.#work)
  }

  #enqueue(queue: Queue, delivery: Delivery): void {
    queue.waiting.push(delivery)
    if (queue.running < queue.consumer.concurrency) void this.#track(this.#run(queue))
  }

  async #run(queue: Queue): Promise<void> {
    queue.running++
    for (let delivery; (delivery = queue.waiting.shift());) {
      await nextTurn()
      const wait = await queue.consumer.handle(delivery.subject, delivery.data, delivery.attempt)
      if (wait !== undefined) this.#retryLater(queue, { ...delivery, attempt: delivery.attempt + 1 }, wait)
    }
    queue.running--
  }

  #retryLater(queue: Queue, delivery: Delivery, wait: number): void {
    if (this.#draining) return this.#enqueue(queue, delivery)
    const retry = (): void => {
      clearTimeout(timer)
      this.#retries.delete(timer)
      this.#enqueue(queue, delivery)
    }
    const timer = setTimeout(retry, wait)
    this.#retries.set(timer, retry)
  }

  #track<T>(work: Promise<T>): Promise<T> {
    this.#work.add(work)
    return work.finally(() => this.#work.delete(work))
  }
}
