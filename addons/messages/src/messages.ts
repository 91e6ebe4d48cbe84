import { IngressError, Optional, type Addon, type Ingress, type Plan } from 'ingress'
import { Delivery } from './annotations.ts'
import { Broker } from './broker.ts'
import { answererOf, consumerOf, type MessageOptions } from './dispatch.ts'
import { LocalTransport } from './local-transport.ts'
import { planHandlers, type Handler } from './plan-handlers.ts'
import { MessageTransport } from './transport.ts'

/** The addon behind `@Message`, `@Event` and `Broker`. It works in an app with or without HTTP. */
export function messages(given: MessageOptions = {}): Addon<any> {
  const { timeout = 5000, attempts = 5, backoff = 1000, concurrency = 16, drainTimeout = 10_000 } = given
  const options = { timeout, attempts, backoff, concurrency, drainTimeout }
  if (!Object.values(options).every((value) => Number.isInteger(value) && value > 0 && value < 2 ** 31)) {
    throw new IngressError('APP_INVALID', 'The options of messages() are whole numbers above 0.')
  }
  let handlers: Handler[] = []

  async function stop(app: Ingress<any>): Promise<void> {
    let timer: NodeJS.Timeout | undefined
    const late = new Promise<'late'>((resolve) => (timer = setTimeout(resolve, drainTimeout, 'late')))
    const outcome = await Promise.race([app.container.get(Broker).transport.drain(), late]).finally(() =>
      clearTimeout(timer),
    )
    if (outcome === 'late')
      app.logger.warn(`Message handlers were still running ${drainTimeout} ms after the stop began`)
  }

  return {
    singletons: [
      {
        provide: Broker,
        useFactory: (transport: MessageTransport | null) => new Broker(transport ?? new LocalTransport(), timeout),
        deps: [[new Optional(), MessageTransport]],
      },
    ],
    services: [Delivery],
    onPlan(plan) {
      handlers = planHandlers(servedBy(plan))
    },
    async start(app) {
      const { transport } = app.container.get(Broker)
      try {
        for (const handler of handlers) {
          if (handler.kind === 'event') await transport.consume(consumerOf(app, handler, transport, options))
          else await transport.answer(handler.subject, answererOf(app, handler))
        }
      } catch (error) {
        await stop(app)
        throw error
      }
    },
    stop,
  }
}

/** An app and all that are mounted in it. A second messages() among them would have a broker that this one cannot reach. */
function servedBy(plan: Plan): Plan[] {
  const mounted = plan.mounted.flatMap(servedBy)
  if (plan.mounted.some(({ addons }) => addons.some((addon) => (addon as Addon).services?.includes(Delivery)))) {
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
