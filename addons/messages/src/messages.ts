import { checkOptions, finishesWithin, Optional, Tracing, type Addon, type Ingress, type Plan } from 'ingress'
import { Delivery } from './annotations.ts'
import { Broker } from './broker.ts'
import { MessageBus } from './bus.ts'
import { answererOf, consumerOf, type MessageOptions } from './dispatch.ts'
import { LocalTransport } from './local-transport.ts'
import { planHandlers, type Handler } from './plan-handlers.ts'
import { MessageTransport } from './transport.ts'

/** The addon behind `@Message`, `@Event` and `Broker`. It works in an app with or without HTTP. */
export function messages(given: MessageOptions = {}): Addon<any> {
  const warnOfOptions = checkOptions('messages()', given, {
    timeout: 'time',
    attempts: 'count',
    backoff: 'time',
    concurrency: 'count',
    drainTimeout: 'time',
  })
  const options = {
    timeout: Math.ceil(given.timeout ?? 5000),
    attempts: Number(given.attempts ?? 5),
    backoff: Math.ceil(given.backoff ?? 1000),
    concurrency: Number(given.concurrency ?? 16),
    drainTimeout: Math.ceil(given.drainTimeout ?? 10_000),
  }
  const { timeout, drainTimeout } = options
  let handlers: Handler[] = []
  /** Whether the app has a later `messages()`, which does the work in this one's place. */
  let isSpare = false

  async function stop(app: Ingress<any>): Promise<void> {
    if (isSpare) return
    const { transport } = app.container.get(MessageBus)
    if (await finishesWithin(drainTimeout, transport.drain())) return
    app.logger.warn(`Message handlers were still running ${drainTimeout} ms after the stop began`)
    const lost = transport instanceof LocalTransport ? transport.abandon() : 0
    if (lost > 0) app.logger.error({ lost }, 'Events that were still waiting at the stop are lost')
  }

  const services = [Delivery]

  return {
    singletons: [
      {
        provide: MessageBus,
        useFactory: (transport: MessageTransport | null, tracing: Tracing | null) =>
          new MessageBus(transport ?? new LocalTransport(), tracing),
        deps: [
          [new Optional(), MessageTransport],
          [new Optional(), Tracing],
        ],
      },
      { provide: Broker, useFactory: (bus: MessageBus) => new Broker(bus, timeout), deps: [MessageBus] },
    ],
    services,
    onPlan(plan) {
      warnOfOptions(plan)
      // The last one's broker is the one that is provided. If both fed it, each event would be handled twice.
      isSpare = (plan.addons.findLast(isMessages) as Addon | undefined)?.services !== services
      if (!isSpare) handlers = planHandlers(servedBy(plan))
      else
        plan.warn({
          code: 'APP_INVALID',
          subject: 'messages()',
          message: 'The app has two, and only the last counts.',
          fix: 'Keep one.',
        })
    },
    async start(app) {
      if (isSpare) return
      const bus = app.container.get(MessageBus)
      const { transport } = bus
      bus.logger = app.logger
      try {
        for (const handler of handlers) {
          if (handler.kind === 'event') await transport.consume(consumerOf(app, handler, transport, options))
          else await transport.answer(handler.subject, answererOf(app, handler))
        }
        if (transport instanceof LocalTransport) transport.open()
      } catch (error) {
        await stop(app)
        throw error
      }
    },
    stop,
  }
}

function isMessages(addon: object): boolean {
  return (addon as Addon).services?.includes(Delivery) ?? false
}

/** An app and all that are mounted in it. A second messages() among them would have a broker that this one cannot reach. */
function servedBy(plan: Plan): Plan[] {
  const mounted = plan.mounted.flatMap(servedBy)
  if (plan.mounted.some(({ addons }) => addons.some(isMessages))) {
    const message = 'A mounted app has its own, and so does its host.'
    plan.report({
      code: 'APP_INVALID',
      subject: 'messages()',
      message,
      fix: "Keep only the host's, which serves both.",
    })
  }
  return [plan, ...mounted]
}
