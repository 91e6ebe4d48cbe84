import { checkOptions, HttpError, type InputError, type Problem } from 'ingress'
import type { MessageBus } from './bus.ts'
import { clip } from './error-reply.ts'
import { decode, encode } from './payload.ts'
import { isSubject } from './subjects.ts'
import type { Headers } from './transport.ts'

/** Sends requests and events. */
export class Broker {
  static readonly providedBy: string = "app.use(messages()) from 'ingress/messages'"
  readonly #bus: MessageBus
  readonly #timeout: number
  #hasWarned = false

  /** @internal */
  constructor(bus: MessageBus, timeout: number) {
    this.#bus = bus
    this.#timeout = timeout
  }

  /** Gives the handler's answer, or rejects with an `HttpError`: the handler's, 503 if there is none, or 504. */
  async request<T = unknown>(subject: string, payload?: unknown, options: { timeout?: number } = {}): Promise<T> {
    checkOptions('broker.request()', options, { timeout: (value) => value > 0 })({ warn: (one) => this.#warn(one) })
    const { timeout = this.#timeout } = options
    const limit = Math.min(Math.ceil(timeout), 2 ** 31 - 1)
    const { data, error } = await this.#traced(checked(subject), 'client', (headers) =>
      this.#bus.transport.request(subject, encode(payload), limit, headers),
    )
    if (error) throw new HttpError(error.status, clip(error.message), { errors: errorsIn(data) })
    try {
      return decode(data) as T
    } catch (cause) {
      throw new HttpError(502, `The answer to ${subject} is not JSON`, { cause })
    }
  }

  /** Resolves once the event is stored, and not once it is handled. */
  async publish(subject: string, payload?: unknown): Promise<void> {
    await this.#traced(checked(subject), 'producer', (headers) =>
      this.#bus.transport.publish(subject, encode(payload), this.#timeout, headers),
    )
  }

  #traced<T>(subject: string, kind: 'client' | 'producer', send: (headers?: Headers) => Promise<T>): Promise<T> {
    const attributes = { 'messaging.operation.name': 'send', 'messaging.destination.name': subject }
    return this.#bus.tracing?.span({ name: `send ${subject}`, kind, attributes }, send) ?? send()
  }

  /** The start cannot see a call's options, so a mistake in them is logged here, once. */
  #warn({ subject, message, fix }: Problem): void {
    if (this.#hasWarned || !this.#bus.logger) return
    this.#hasWarned = true
    this.#bus.logger.warn(clip(`${subject}: ${message} ${fix}`))
  }
}

function checked(subject: string): string {
  if (isSubject(subject, false)) return subject
  throw new TypeError(
    `${clip(JSON.stringify(subject))} is not a subject. Write words joined by dots, with no spaces or wildcards.`,
  )
}

/** Another service's error may have any body, or none. */
function errorsIn(data: Uint8Array): InputError[] | undefined {
  try {
    const { errors } = decode(data) as { errors?: unknown }
    return Array.isArray(errors) ? errors : undefined
  } catch {
    return undefined
  }
}
