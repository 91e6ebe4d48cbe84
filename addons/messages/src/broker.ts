import { HttpError, type InputError } from 'ingress'
import { decode, encode } from './payload.ts'
import { isSubject } from './subjects.ts'
import type { MessageTransport } from './transport.ts'

/** Sends requests and events. */
export class Broker {
  static readonly providedBy: string = "app.use(messages()) from 'ingress/messages'"
  /** @internal */
  readonly transport: MessageTransport
  readonly #timeout: number

  /** @internal */
  constructor(transport: MessageTransport, timeout: number) {
    this.transport = transport
    this.#timeout = timeout
  }

  /** Gives the handler's answer, or rejects with an `HttpError`: the handler's, 503 if there is none, or 504. */
  async request<T = unknown>(
    subject: string,
    payload?: unknown,
    { timeout = this.#timeout }: { timeout?: number } = {},
  ): Promise<T> {
    const { data, error } = await this.transport.request(
      checked(subject),
      encode(payload),
      Math.min(timeout, 2 ** 31 - 1),
    )
    if (error) throw new HttpError(error.status, error.message, { errors: errorsIn(data) })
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
}

function checked(subject: string): string {
  if (isSubject(subject, false)) return subject
  throw new TypeError(
    `${JSON.stringify(subject)} is not a subject. Write words joined by dots, with no spaces or wildcards.`,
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
