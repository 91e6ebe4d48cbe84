import { STATUS_CODES } from 'node:http'
import { inspect } from 'node:util'
import { HttpError, type Ingress } from 'ingress'
import { Delivery } from './annotations.ts'
import { BadPayload, decode, encode } from './payload.ts'
import type { Handler } from './plan-handlers.ts'
import type { Consumer, MessageReply, MessageTransport } from './transport.ts'

/** How messages are handled. Times are in milliseconds. */
export interface MessageOptions {
  /** How long a request or a publish may take. 5,000 by default. */
  timeout?: number
  /** How often an event is tried before it is parked on `dead.<subject>`. 5 by default. */
  attempts?: number
  /** The wait before the first retry, which doubles each time up to a minute. 1,000 by default. */
  backoff?: number
  /** How many events each handler takes at once, in each process. 16 by default. */
  concurrency?: number
  /** How long a stop waits for handlers. 10,000 by default. */
  drainTimeout?: number
}

const DEAD = 'dead.'
/** Deliveries also go to workers that die before they can fail. This many more are allowed for that. */
const LOST_DELIVERIES = 10

async function runInScope(app: Ingress<any>, handler: Handler, data: Uint8Array, delivery: Delivery): Promise<unknown> {
  const scope = app.container.createScope()
  try {
    Object.assign(scope.get(Delivery), delivery)
    return await handler.run(scope, decode(data))
  } finally {
    await scope.dispose()
  }
}

/** Errors are answered as they are over HTTP: only an exposed one shows its message, and a 5xx is logged. */
export function answererOf(
  app: Ingress<any>,
  handler: Handler,
): (subject: string, data: Uint8Array) => Promise<MessageReply> {
  return async (subject, data) => {
    try {
      return { data: encode(await runInScope(app, handler, data, { subject, attempt: 1 })) }
    } catch (err) {
      const { statusCode, status: given = statusCode, expose, message: own } = Object(err) as HttpError
      const status = Number.isInteger(given) && given >= 400 && given <= 599 ? given : 500
      const title = STATUS_CODES[status] ?? 'Error'
      const message = expose === true ? String(own).slice(0, 1000) : title
      if (status >= 500) app.logger.error({ err, subject, handler: handler.name }, 'A message handler failed')
      const errors = expose === true && err instanceof HttpError ? err.errors : undefined
      return {
        data: Buffer.from(JSON.stringify({ title, status, detail: message, errors })),
        error: { status, message },
      }
    }
  }
}

export function consumerOf(
  app: Ingress<any>,
  handler: Handler,
  transport: MessageTransport,
  options: Required<MessageOptions>,
): Consumer {
  const { attempts, backoff, concurrency, timeout } = options

  async function handle(subject: string, data: Uint8Array, attempt: number): Promise<number | undefined> {
    const wait = Math.min(backoff * 2 ** (attempt - 1), 60_000)
    const fields = { subject, handler: handler.name, attempt }
    try {
      if (attempt > attempts + LOST_DELIVERIES) throw new Error('The workers that took this event kept dying')
      await runInScope(app, handler, data, { subject, attempt })
      return undefined
    } catch (err) {
      if (attempt < attempts && !(err instanceof BadPayload)) {
        app.logger.warn({ err, ...fields }, 'An event handler failed, and will be tried again')
        return wait
      }
      app.logger.error({ err, ...fields }, 'An event handler failed for the last time')
      // A dead letter that fails is not parked again, or a handler of all of them would never finish.
      if (subject.startsWith(DEAD)) return undefined
      const headers = {
        'Ingress-Handler': handler.name,
        'Ingress-Error': (err instanceof Error ? err.message : inspect(err)).slice(0, 1000),
      }
      return transport.publish(DEAD + subject, data, timeout, headers).then(
        () => undefined,
        (parking: unknown) => (app.logger.error({ err: parking, ...fields }, 'An event could not be parked'), wait),
      )
    }
  }
  return { subject: handler.subject, name: handler.name, concurrency, handle }
}
