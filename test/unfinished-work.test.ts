import { setImmediate as turn } from 'node:timers/promises'
import ingress, { endpoint, Ingress, InjectionToken } from 'ingress'
import { timeout } from 'ingress/timeout'
import { describe, expect, it } from 'vitest'
import { launch } from './support/programs.ts'
import { project } from './support/project.ts'
import { deferred, recorder, serve } from './support/serve.ts'

const never = () => new Promise(() => {})

describe('a time limit that fires inside a mounted app', () => {
  async function start(where) {
    const [gate, events] = [deferred(), []]
    class Connection {
      [Symbol.dispose]() {
        events.push('disposed')
      }
    }
    const inner = ingress({ services: [Connection], endpoints: [endpoint.get('slow', () => events.push('handler'))] })
    const onError = (context) => events.push([context.app === host, context.basePath, context.path])
    const host = ingress({ onError, logger: false, endpoints: [endpoint.get('*', () => events.push('other'))] })
    ;({ host, inner })[where].use(timeout(5))
    inner.use(async (context, next) => {
      context.scope.get(Connection)
      await gate
      events.push('resumed')
      await next()
    })
    return { ...(await serve(host.use('/inner', inner))), gate, events }
  }

  it.each(['host', 'inner'])('of the %s app shows the host its own path, and keeps the services', async (where) => {
    const { request, gate, events } = await start(where)
    expect((await request('/inner/slow')).status).toBe(503)
    await turn()
    expect(events).toEqual([[true, '', '/inner/slow']])
    gate.resolve()
    await expect.poll(() => events.slice(1)).toEqual(['resumed', 'disposed'])
  })
})

it('logs a middleware that fails after the time limit', async () => {
  const [gate, { logger, logs }] = [deferred(), recorder()]
  const app = ingress({ logger })
    .use(timeout(5))
    .use(() => gate.then(() => Promise.reject(new Error('late'))))
  await (await serve(app)).request('/')
  gate.resolve()
  await expect.poll(() => logs.map(({ err }) => err?.message)).toContain('late')
})

describe.concurrent('what never settles', () => {
  it('is named once, however many requests it holds', async ({ expect }) => {
    const POOL = new InjectionToken('Pool')
    const { logger, logs } = recorder()
    const app = ingress({
      logger,
      shutdown: { timeout: 0 },
      services: [{ provide: POOL, useFactory: () => ({ [Symbol.asyncDispose]: never }) }],
      endpoints: [endpoint.get('hang/:id', never), endpoint.get('use', { inject: { POOL } }, () => 'ok')],
    }).use(timeout(5))
    const paths = Array.from({ length: 200 }, (_, id) => (id % 2 ? `hang/${id}` : 'use'))
    await Promise.all(paths.map(async (path) => (await app.fetch(new Request(`http://localhost/${path}`))).text()))
    const warnings = () => logs.filter(({ level }) => level === 'warn').map(({ msg }) => msg)
    await expect
      .poll(() => warnings().toSorted(), { timeout: 15_000 })
      .toEqual([expect.stringContaining('GET /hang/:id'), expect.stringContaining('The disposer of Pool')])
    await app.close()
  })

  it("in a singleton's disposer is logged, and the others are disposed", async ({ expect }) => {
    const disposed = []
    class First {
      [Symbol.dispose]() {
        disposed.push('First')
      }
    }
    const stuck = { provide: 'Stuck', deps: [First], useFactory: (_first) => ({ [Symbol.asyncDispose]: never }) }
    const { logger, logs } = recorder()
    await (await new Ingress({ logger, singletons: [First, stuck] }).start()).close()
    expect(disposed).toEqual(['First'])
    expect(logs).toMatchObject([{ err: { message: expect.stringContaining('The disposer of Stuck did not finish') } }])
  })
})

it("lets the process end although a request's time limit is far away", async () => {
  const folder = await project({
    'main.mjs': `
      import ingress, { endpoint } from 'ingress'
      import { timeout } from 'ingress/timeout'
      const hang = endpoint.get('/', () => new Promise(() => void app.close()))
      const app = ingress({ endpoints: [hang], shutdown: { timeout: 10 } }).use(timeout(3_600_000))
      await app.listen(0, '127.0.0.1')
      await fetch(app.url).catch(() => {})`,
  })
  expect(await launch(process.execPath, ['main.mjs'], { cwd: folder, timeout: 15_000 }).exit).toEqual([0, null])
})

it.each(['start', 'stop'])('closes from a timer that a %s waits for', async (hook) => {
  const { logger, logs } = recorder()
  const app = new Ingress({ logger })
  app.use({
    async [hook]() {
      await turn()
      await new Promise((resolve) => setTimeout(() => app.close().then(resolve)))
    },
  })
  await (await app.start()).close()
  expect(logs).toMatchObject([{ msg: expect.stringContaining('close() was called inside') }])
})

it('aborts the draining signal of an app with no HTTP before any addon stops', async () => {
  const seen = []
  const app = new Ingress().use({
    start: () => seen.push(app.draining.aborted),
    stop: () => seen.push(app.draining.aborted),
  })
  await (await app.start()).close()
  expect(seen).toEqual([false, true])
})
