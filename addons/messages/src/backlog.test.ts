import { Ingress } from 'ingress'
import { Broker, Event, messages } from 'ingress/messages'
import { nats } from 'ingress/nats'
import { expect, it, onTestFinished } from 'vitest'
import { lacks } from '../../../test/support/programs.ts'
import { deferred } from '../../../test/support/serve.ts'
import { plainNats, startNats } from '../../../test/support/servers.ts'

const LARGE = 'x'.repeat(999_000)

async function brokerFor(handle) {
  class Things {
    @Event('things.made') hear() {
      return handle()
    }
  }
  const app = new Ingress({ controllers: [Things], logger: false })
  await app.use(messages({ concurrency: 1, backoff: 60_000, drainTimeout: 1 })).start()
  onTestFinished(() => app.close())
  return app.container.get(Broker)
}

/** How many events are taken before one is refused, with a pause after each. */
async function fill(broker, payload, most, pause = () => {}) {
  for (let taken = 0; taken < most; taken++) {
    const error = await broker.publish('things.made', payload).catch((thrown) => thrown)
    if (error) return [taken, error.status]
    await pause()
  }
  return [most]
}

it.each([
  ['empty', undefined, 100_001],
  ['large', LARGE, 136],
])(
  'refuses %s events that a handler has no room for, and takes them again when it has',
  async (_what, payload, room) => {
    const gate = deferred()
    const broker = await brokerFor(() => gate)
    expect(await fill(broker, payload, room + 10)).toEqual([room, 503])
    gate.resolve()
    await expect.poll(() => fill(broker, payload, 1)).toEqual([1])
  },
)

it('counts the events that wait for a retry', async () => {
  let tried = deferred()
  const broker = await brokerFor(() => {
    setImmediate(tried.resolve)
    throw new Error('The database is down')
  })
  expect(await fill(broker, LARGE, 150, () => tried.then(() => void (tried = deferred())))).toEqual([135, 503])
})

it.skipIf(lacks('events on NATS', 'nats-server'))(
  'keeps nothing of the publishes that timed out in an outage',
  { tags: ['slow'] },
  async () => {
    const server = await startNats()
    const app = await new Ingress({ logger: false })
      .use(nats(server.url))
      .use(messages({ timeout: 300 }))
      .start()
    onTestFinished(() => app.close())
    const broker = app.container.get(Broker)
    server.signal('SIGSTOP')
    await Promise.allSettled(Array.from({ length: 20 }, (_, at) => broker.publish(`lost.${at}`)))
    server.signal('SIGCONT')
    await expect.poll(() => broker.publish('kept').then(() => 'stored', String)).toBe('stored')
    const { config } = await (await plainNats(server.url)).streams.info('INGRESS_EVENTS')
    expect(config.subjects.filter((subject) => subject !== 'lost.0')).toEqual(['kept'])
  },
)
