import { AsyncResource } from 'node:async_hooks'
import { inspect } from 'node:util'
import type { Ingress } from 'ingress'
import { Delivery } from './annotations.ts'
import { MessageBus } from './bus.ts'
import { clip, errorReply } from './error-reply.ts'
import { BadPayload, decode, decodeOrText, encode } from './payload.ts'
import type { Handler } from './plan-handlers.ts'
import type { Answerer, Consumer, Headers, MessageTransport } from './transport.ts'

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

/** Made as the module loads, outside any request. A handler runs in it, and so sees nothing of its sender's async context. */
const detached = new AsyncResource('ingress.messages')

function run(
  app: Ingress<any>,
  handler: Handler,
  data: Uint8Array,
  delivery: Delivery,
  headers: Headers = {},
): Promise<unknown> {
  const work = (): Promise<unknown> => runInScope(app, handler, data, delivery)
  const attributes = { 'messaging.operation.name': 'process', 'messaging.destination.name': delivery.subject }
  const kind = handler.kind === 'event' ? 'consumer' : 'server'
  return (
    app.container
      .get(MessageBus)
      .tracing?.span({ name: `process ${handler.subject}`, kind, attributes, headers }, work) ?? work()
  )
}

async function runInScope(app: Ingress<any>, handler: Handler, data: Uint8Array, delivery: Delivery): Promise<unknown> {
  const scope = app.container.createScope()
  try {
    Object.assign(scope.get(Delivery), delivery)
    // An event may have been parked for the very reason that it is not JSON.
    const isDeadLetter = handler.kind === 'event' && delivery.subject.startsWith(DEAD)
    return await handler.run(scope, isDeadLetter ? decodeOrText(data) : decode(data))
  } finally {
    await scope.dispose()
  }
}

export function answererOf(app: Ingress<any>, handler: Handler): Answerer {
  return detached.bind(async (subject: string, data: Uint8Array, headers?: Headers) => {
    try {
      return { data: encode(await run(app, handler, data, { subject, attempt: 1 }, headers)) }
    } catch (err) {
      const reply = errorReply(err)
      if (reply.error.status >= 500)
        app.logger.error({ err, subject, handler: handler.name }, 'A message handler failed')
      return reply
    }
  })
}

export function consumerOf(
  app: Ingress<any>,
  handler: Handler,
  transport: MessageTransport,
  options: Required<MessageOptions>,
): Consumer {
  const { attempts, backoff, concurrency, timeout } = options

  async function handle(
    subject: string,
    data: Uint8Array,
    attempt: number,
    given?: Headers,
  ): Promise<number | undefined> {
    const wait = Math.min(backoff * 2 ** (attempt - 1), 60_000)
    const fields = { subject, handler: handler.name, attempt }
    try {
      if (attempt > attempts + LOST_DELIVERIES) throw new Error('The workers that took this event kept dying')
      await run(app, handler, data, { subject, attempt }, given)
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
        'Ingress-Error': clip(err instanceof Error ? err.message : inspect(err)),
      }
      try {
        await transport.publish(DEAD + subject, data, timeout, headers)
        return undefined
      } catch (parking) {
        app.logger.error({ err: parking, ...fields }, 'An event could not be parked')
        return wait
      }
    }
  }
  return { subject: handler.subject, name: handler.name, concurrency, handle: detached.bind(handle) }
}
