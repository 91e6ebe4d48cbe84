import { randomUUID } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { finishesWithin, HttpError, type Logger } from 'ingress'
import type { Consumer, MessageReply, MessageTransport } from 'ingress/messages'
import type * as Nats from 'nats'
import { logStatus } from './log-status.ts'
import { union } from './patterns.ts'
import { headersOf } from './headers.ts'
import { PullConsumer, type PullSettings } from './pull-consumer.ts'
import { EVENT_ID, isAnswer, isMarkedRequest, receiptOf, REQUEST } from './receipt.ts'

const ERROR = 'Nats-Service-Error'
const ERROR_CODE = 'Nats-Service-Error-Code'
/** How often requests from other clients make a handler look for a stream that stores them. */
const LOOK_AGAIN = 60_000

/** Requests over core NATS with queue groups, and events over JetStream. */
export class NatsTransport implements MessageTransport {
  #logger: Logger | undefined
  /** Subjects that were answered before there was a logger to warn in. */
  readonly #unchecked: string[] = []
  readonly #nats: typeof Nats
  readonly #connection: Nats.NatsConnection
  readonly #settings: PullSettings
  readonly #subscriptions: Nats.Subscription[] = []
  readonly #consumers: PullConsumer[] = []
  readonly #answering = new Set<Promise<unknown>>()

  constructor(
    nats: typeof Nats,
    connection: Nats.NatsConnection,
    settings: Omit<PullSettings, 'onError' | 'onRecovery'>,
  ) {
    this.#nats = nats
    this.#connection = connection
    this.#settings = {
      ...settings,
      onError: (err) => this.#logger?.warn({ err }, 'Receiving from NATS failed'),
      onRecovery: (subject) => this.#logger?.info({ subject }, 'Receiving from NATS has resumed'),
    }
    void logStatus(connection, () => this.#logger)
  }

  logTo(logger: Logger): void {
    this.#logger = logger
    for (const subject of this.#unchecked.splice(0)) void this.#warnIfStored(subject)
  }

  async answer(
    subject: string,
    handle: (subject: string, data: Uint8Array, headers: Record<string, string>) => Promise<MessageReply>,
  ): Promise<void> {
    let lookAt = 0
    const callback = (failure: Error | null, message: Nats.Msg): void => {
      if (failure) return this.#settings.onError(failure)
      // An event is sent as a request for the stream's receipt, so it arrives here too.
      if (message.headers?.has(EVENT_ID)) return
      if (!isMarkedRequest(message) && performance.now() >= lookAt) {
        lookAt = performance.now() + LOOK_AGAIN
        void this.#warnIfStored(subject)
      }
      const work = handle(message.subject, message.data, headersOf(message))
        .then(({ data, error }) =>
          message.respond(
            data,
            error && { headers: this.#headers({ [ERROR]: error.message, [ERROR_CODE]: `${error.status}` }) },
          ),
        )
        .catch(this.#settings.onError)
        .finally(() => this.#answering.delete(work))
      this.#answering.add(work)
    }
    this.#subscriptions.push(this.#connection.subscribe(subject, { queue: this.#settings.group, callback }))
    await this.#connection.flush()
    void this.#warnIfStored(subject)
  }

  async consume(consumer: Consumer): Promise<void> {
    const pulling = new PullConsumer(consumer, this.#settings)
    this.#consumers.push(pulling)
    await pulling.start().catch((cause: Error) => {
      throw new Error(`Cannot consume ${consumer.subject}: ${explain(cause)}`, { cause })
    })
  }

  async request(
    subject: string,
    data: Uint8Array,
    timeout: number,
    headers?: Record<string, string>,
  ): Promise<MessageReply> {
    const reply = await this.#firstReply(subject, data, { ...headers, ...REQUEST }, timeout, isAnswer).catch(
      (cause: Nats.NatsError) => {
        if (cause.code === 'TIMEOUT') throw new HttpError(504, `No answer to ${subject} in ${timeout} ms`, { cause })
        throw new HttpError(
          503,
          cause.code === '503' ? `Nobody answers ${subject}` : `NATS is unavailable: ${cause.message}`,
          { cause },
        )
      },
    )
    const [code, message] = [ERROR_CODE, ERROR].map((name) => reply.headers?.get(name) ?? '')
    if (!code && !message) return { data: reply.data }
    return { data: reply.data, error: { status: /^[45]\d\d$/.test(code) ? Number(code) : 500, message } }
  }

  /** Tries until the timeout. Each try has the same id, so the stream keeps one copy. */
  async publish(
    subject: string,
    data: Uint8Array,
    timeout: number,
    headers: Record<string, string> = {},
  ): Promise<void> {
    const { stream } = this.#settings
    const marked = { ...headers, [EVENT_ID]: randomUUID() }
    let cause = new Error('TIMEOUT')
    let isLate = false
    const store = async (): Promise<void> => {
      while (!isLate) {
        try {
          await stream.cover(subject, () => isLate)
          if (isLate) return
          const reply = await this.#firstReply(subject, data, marked, Math.min(timeout, 2000), receiptOf)
          const { error } = receiptOf(reply)!
          if (error) throw new Error(error.description)
          return
        } catch (error) {
          cause = error as Error
          stream.forget()
          await sleep(100)
        }
      }
    }
    isLate = !(await finishesWithin(timeout, store()))
    if (isLate) throw new HttpError(503, `The event ${subject} may not have been stored: ${explain(cause)}`, { cause })
  }

  async drain(): Promise<void> {
    // Work in flight may still make requests of this process, so the subscriptions go last.
    await Promise.allSettled([...this.#answering, ...this.#consumers.splice(0).map((consumer) => consumer.stop())])
    await Promise.allSettled(this.#subscriptions.splice(0).map((subscription) => subscription.drain()))
    await Promise.all(this.#answering)
  }

  async [Symbol.asyncDispose](): Promise<void> {
    // Replies and acknowledgements may still be in the buffer, but a server that is down must not hold the exit.
    await finishesWithin(1000, this.#connection.flush()).catch(() => {})
    await this.#connection.close()
  }

  /** Only a marked request is sure not to be stored, and other clients do not mark theirs. */
  async #warnIfStored(subject: string): Promise<void> {
    if (!this.#logger) return void this.#unchecked.push(subject)
    // A server with no JetStream stores nothing.
    for (const { name, subjects } of await this.#settings.stream.overlapping(subject).catch(() => [])) {
      const held = subjects.find((one) => union(one, subject))
      this.#logger.warn(
        `${subject} is answered here, and the stream ${name} holds ${held}. A request from a plain NATS client is ` +
          'stored there as an event. Give requests and events subjects of their own.',
      )
    }
  }

  /** A stream and a responder can both listen on a subject, so a reply of the wrong kind is passed over. */
  async #firstReply(
    subject: string,
    data: Uint8Array,
    headers: Record<string, string>,
    maxWait: number,
    isWanted: (reply: Nats.Msg) => unknown,
  ): Promise<Nats.Msg> {
    const replies = await this.#connection.requestMany(subject, data, {
      maxWait,
      headers: this.#headers(headers),
      strategy: this.#nats.RequestStrategy.Timer,
    })
    try {
      for await (const reply of replies) if (isWanted(reply)) return reply
    } finally {
      ;(replies as Nats.QueuedIterator<Nats.Msg>).stop()
    }
    throw Object.assign(new Error('No reply'), { code: 'TIMEOUT' })
  }

  #headers(values: Record<string, string>): Nats.MsgHdrs {
    const headers = this.#nats.headers()
    for (const [name, value] of Object.entries(values)) headers.set(name, value.replace(/\p{Cc}+/gu, ' '))
    return headers
  }
}

function explain({ message }: Error): string {
  return message === '503' ? 'JetStream does not answer. Was the server started with -js?' : message
}
