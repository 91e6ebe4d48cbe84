import { createHash } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Consumer } from 'ingress/messages'
import type { AckPolicy, Consumer as JetConsumer, JetStreamManager, JsMsg, NatsError } from 'nats'
import type { EventStream } from './event-stream.ts'
import { headersOf } from './headers.ts'

/** JetStream's code for a consumer that does not exist. */
const NOT_FOUND = 10014
/** How long one pull stays open, and so the longest that a stop waits for it. */
const PULL = 1000

export interface PullSettings {
  manager: JetStreamManager
  stream: EventStream
  group: string
  ackWait: number
  onError(error: unknown): void
  onRecovery(subject: string): void
}

/** Feeds one handler from a durable consumer, pulling only as many events as it has room for. */
export class PullConsumer {
  readonly #consumer: Consumer
  readonly #settings: PullSettings
  readonly #running = new Set<Promise<void>>()
  #loop: Promise<void> | undefined
  #stopped = false
  /** The stream that it reads. */
  #holder = ''

  constructor(consumer: Consumer, settings: PullSettings) {
    this.#consumer = consumer
    this.#settings = settings
  }

  async start(): Promise<void> {
    // Processes that start together can get in each other's way while they make the stream.
    for (let tries = 1; !this.#loop; tries++) {
      try {
        this.#loop = this.#run(await this.#open())
      } catch (error) {
        if (tries === 5) throw error
        await sleep(Math.random() * 100 * tries)
      }
    }
  }

  async stop(): Promise<void> {
    this.#stopped = true
    await this.#loop
    await Promise.all(this.#running)
  }

  async #open(): Promise<JetConsumer> {
    const { manager, stream, group, ackWait } = this.#settings
    const { name, subject } = this.#consumer
    const digest = createHash('sha256')
      .update(JSON.stringify([group, name, subject]))
      .digest('hex')
      .slice(0, 8)
    const durable = `${`${group}_${name}`.replace(/[^\w-]/g, '_').slice(0, 100)}_${digest}`

    stream.forget()
    const holder = (this.#holder = await stream.cover(subject))
    const info = await manager.consumers.info(holder, durable).catch((error: NatsError) => {
      if (error.api_error?.err_code !== NOT_FOUND) throw error
    })
    const tuning = { ack_wait: ackWait * 1e6 }
    if (info && info.config.ack_wait !== tuning.ack_wait) await manager.consumers.update(holder, durable, tuning)
    if (!info) {
      const identity = { durable_name: durable, filter_subject: subject, ack_policy: 'explicit' as AckPolicy }
      await manager.consumers.add(holder, { ...identity, ...tuning, max_ack_pending: 10_000 })
    }
    return manager.jetstream().consumers.get(holder, durable)
  }

  async #run(source: JetConsumer | undefined): Promise<void> {
    const { concurrency, subject } = this.#consumer
    let isFailing = false
    while (!this.#stopped) {
      if (this.#running.size >= concurrency) {
        await new Promise((resolve) => this.#running.forEach((work) => void work.then(resolve)))
        continue
      }
      try {
        if (!source || (await this.#settings.stream.keepCovered(subject)) !== this.#holder) source = await this.#open()
        await this.#pull(source, concurrency - this.#running.size)
        if (isFailing) this.#settings.onRecovery(subject)
        isFailing = false
      } catch (error) {
        if (!isFailing) this.#settings.onError(error)
        isFailing = true
        source = undefined
        await sleep(250)
      }
    }
  }

  async #pull(source: JetConsumer, count: number): Promise<void> {
    const batch = await source.fetch({ max_messages: count, expires: PULL })
    // The server ends every pull. If it does not, it has restarted or lost the consumer.
    let isLost = false
    const watchdog = setTimeout(() => {
      isLost = true
      batch.stop()
    }, PULL * 2)
    try {
      for await (const message of batch) {
        const work = this.#handle(message).finally(() => this.#running.delete(work))
        this.#running.add(work)
      }
    } finally {
      clearTimeout(watchdog)
    }
    if (isLost) throw new Error('NATS did not answer a pull')
  }

  async #handle(message: JsMsg): Promise<void> {
    const attempt = (send: () => void): void => {
      try {
        send()
      } catch {
        // The connection has closed, so the event will be delivered again.
      }
    }
    const alive = setInterval(() => attempt(() => message.working()), this.#settings.ackWait / 3).unref()
    try {
      const wait = await this.#consumer.handle(
        message.subject,
        message.data,
        message.info.deliveryCount,
        headersOf(message),
      )
      attempt(() => (wait === undefined ? message.ack() : message.nak(wait)))
    } catch (error) {
      this.#settings.onError(error)
    } finally {
      clearInterval(alive)
    }
  }
}
