import { checkOptions, HttpError, type InputError, type Logger, type Problem } from 'ingress'
import { clip } from './error-reply.ts'
import { decode, encode } from './payload.ts'
import { isSubject } from './subjects.ts'
import type { MessageTransport } from './transport.ts'

/** Sends requests and events. */
export class Broker {
  static readonly providedBy: string = "app.use(messages()) from 'ingress/messages'"
  /** @internal */
  readonly transport: MessageTransport
  /** @internal */
  logger: Logger | undefined
  readonly #timeout: number
  #hasWarned = false

  /** @internal */
  constructor(transport: MessageTransport, timeout: number) {
    this.transport = transport
    this.#timeout = timeout
  }

  /** Gives the handler's answer, or rejects with an `HttpError`: the handler's, 503 if there is none, or 504. */
  async request<T = unknown>(subject: string, payload?: unknown, options: { timeout?: number } = {}): Promise<T> {
    checkOptions('broker.request()', options, { timeout: (value) => value > 0 })({ warn: (one) => this.#warn(one) })
    const { timeout = this.#timeout } = options
    const { data, error } = await this.transport.request(
      checked(subject),
      encode(payload),
      Math.min(Math.ceil(timeout), 2 ** 31 - 1),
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
    await this.transport.publish(checked(subject), encode(payload), this.#timeout)
  }

  /** The start cannot see a call's options, so a mistake in them is logged here, once. */
  #warn({ subject, message, fix }: Problem): void {
    if (this.#hasWarned || !this.logger) return
    this.#hasWarned = true
    this.logger.warn(clip(`${subject}: ${message} ${fix}`))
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
