import { once } from 'node:events'
import ingress, { Context, Ingress, Injectable, Route } from 'ingress'
import { jobs, Schedule } from 'ingress/jobs'
import { Broker, Event, Message, messages } from 'ingress/messages'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { lacks, launch } from './support/programs.ts'
import { project } from './support/project.ts'
import { deferred, recorder, serve } from './support/serve.ts'
import { startNats, startRedis } from './support/servers.ts'

const never = () => new Promise(() => {})

async function run(source) {
  const program = launch(process.execPath, ['main.mjs'], { cwd: await project({ 'main.mjs': source }) })
  onTestFinished(() => program.stop('SIGKILL'))
  return program
}

describe('jobs', () => {
  it('begin no run once the drain has begun', async () => {
    vi.useFakeTimers({ now: new Date('2027-01-01T00:00:30Z'), toFake: ['Date', 'setTimeout', 'clearTimeout'] })
    onTestFinished(() => void vi.useRealTimers())
    const tick = vi.fn()
    class Ticks {
      @Schedule('* * * * *') run() {
        tick()
      }
    }
    const app = await ingress({ controllers: [Ticks], shutdown: { delay: 180_000 } })
      .use(jobs())
      .start()
    await vi.advanceTimersByTimeAsync(60_000)
    const closing = app.close()
    await vi.advanceTimersByTimeAsync(200_000)
    await closing
    expect(tick).toHaveBeenCalledTimes(1)
  })

  it.each([ingress, (options) => new Ingress(options)])(
    'get a signal that aborts, in the method and in its services',
    async (make) => {
      const begun = deferred()
      @Injectable()
      class Export {
        constructor(readonly signal: AbortSignal) {}
      }
      class Long {
        @Schedule('* * * * * *')
        async run(signal: AbortSignal, service: Export) {
          begun.resolve([signal.aborted, service.signal === signal])
          await once(signal, 'abort')
          signal.throwIfAborted()
        }
      }
      const { logger, logs } = recorder()
      const app = await make({ controllers: [Long], services: [Export], logger })
        .use(jobs())
        .start()
      expect(await begun).toEqual([false, true])
      await app.close()
      expect(logs.map(({ level, msg }) => [level, msg])).toEqual([['info', expect.stringContaining('ended early')]])
    },
  )

  it("leave a route the request's signal, and an app its own provider of one", async () => {
    class Home {
      @Route.Get() show(signal: AbortSignal, context: Context) {
        return { isOwn: signal === own, isRequests: signal === context.signal }
      }
    }
    const own = new AbortController().signal
    const answerOf = async (singletons) =>
      (await (await serve(ingress({ controllers: [Home], singletons, logger: false }).use(jobs()))).request('/')).body
    expect([await answerOf([]), await answerOf([{ provide: AbortSignal, useValue: own }])]).toEqual([
      { isOwn: false, isRequests: true },
      { isOwn: true, isRequests: false },
    ])
  })

  it('let the process end on SIGTERM in the midst of a long run', async () => {
    const program = await run(`import { setTimeout as sleep } from 'node:timers/promises'
      import ingress from 'ingress'; import { jobs, Schedule } from 'ingress/jobs'
      class Long {
        static inject = [AbortSignal]
        constructor(signal) { this.signal = signal }
        async run() { console.log('running'); await sleep(3_600_000, null, { signal: this.signal }) }
      }
      Schedule('* * * * * *')(Long.prototype, 'run')
      await ingress({ controllers: [Long], shutdown: { signals: true } }).use(jobs({ drainTimeout: 3_600_000 })).listen(0, '127.0.0.1')`)
    await program.until(/running/)
    expect(await program.stop()).toEqual([0, null])
  })
})

it('gives up on the events and the senders that wait for a handler that hangs', async () => {
  class Stuck {
    @Event('things.made') hear() {
      return never()
    }
    @Message('things.count') count() {
      return never()
    }
  }
  const { logger, logs } = recorder()
  const app = await new Ingress({ controllers: [Stuck], logger })
    .use(messages({ concurrency: 1, drainTimeout: 20 }))
    .start()
  const broker = app.container.get(Broker)
  for (let sent = 0; sent < 4; sent++) await broker.publish('things.made')
  const asking = broker.request('things.count', {}, { timeout: 60_000 }).catch(({ status }) => status)
  await app.close()
  expect(logs.map(({ level, lost }) => [level, lost])).toEqual([
    ['warn', undefined],
    ['error', 3],
  ])
  expect(await asking).toBe(503)
})

it('lets the process end though a readiness check hangs', async () => {
  const program = await run(`import ingress from 'ingress'; import { health } from 'ingress/health'
    const stuck = () => new Promise(() => void app.close())
    const app = ingress({ shutdown: { timeout: 20 } }).use(health({ checks: { stuck }, timeout: 3_600_000 }))
    await app.listen(0, '127.0.0.1')
    await fetch(app.url + '/readyz').catch(() => {})`)
  expect(await program.exit).toEqual([0, null])
})

it.skipIf(lacks('stopping on NATS and Redis', 'nats-server', 'redis-server'))(
  'lets the process end though NATS and Redis have frozen, with much left to send',
  { tags: ['slow'] },
  async () => {
    const [nats, redis] = [await startNats(), await startRedis()]
    const program =
      await run(`import { Ingress } from 'ingress'; import { Broker, Event, messages } from 'ingress/messages'
      import { nats } from 'ingress/nats'; import { redis } from 'ingress/redis'; import { SessionStore } from 'ingress/session'
      class Things { hear() {} }
      Event('things.made')(Things.prototype, 'hear')
      const app = new Ingress({ controllers: [Things] }).use(redis('${redis.url}')).use(nats('${nats.url}'))
      await app.use(messages({ timeout: 100, drainTimeout: 100 })).start()
      process.once('SIGTERM', async () => {
        const text = 'x'.repeat(900_000)
        await Promise.allSettled(Array.from({ length: 30 }).flatMap(() => [
          app.container.get(Broker).request('things.count', text),
          app.container.get(SessionStore).set('key', text, 1000, false),
        ]))
        await app.close()
        console.log('closed')
      })
      console.log('ready')`)
    await program.until(/ready/)
    nats.signal('SIGSTOP')
    redis.signal('SIGSTOP')
    expect([await program.stop(), program.output]).toEqual([[0, null], expect.stringContaining('closed')])
  },
)
