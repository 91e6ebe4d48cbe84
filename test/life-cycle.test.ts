import ingress, { Context, Server } from 'ingress'
import { describe, expect, it } from 'vitest'
import { deferred, recorder, serve } from './support/serve.ts'

const warningsOf = (logs) => logs.filter(({ level }) => level === 'warn').map((entry) => JSON.stringify(entry))

it.each(['start', 'stop'])('closes, with a warning, when a %s waits for close()', async (hook) => {
  const { logger, logs } = recorder()
  const stopped = deferred()
  const app = ingress({ logger }).use({ stop: () => stopped.resolve() })
  app.use({ [hook]: async () => void (await app.close()) })
  await app.start().catch(() => {})
  await Promise.all([app.close(), stopped])
  expect(warningsOf(logs)).toEqual([expect.stringContaining('close() was called inside')])
})

const traced = (events, name, { start = () => {}, stop = () => {} } = {}) => ({
  start: async () => {
    await start()
    events.push(`start ${name}`)
  },
  stop: async () => {
    events.push(`stop ${name}`)
    await stop()
  },
})
const fail = (message) => () => Promise.reject(new Error(message))

describe('the life cycle', () => {
  it('starts in order and stops in reverse, inside the life of the singletons', async () => {
    const events = []
    class Pool {
      constructor() {
        events.push('built')
      }
      [Symbol.dispose] = () => events.push('disposed')
    }
    {
      await using app = ingress()
      app
        .use(traced(events, 'a'))
        .use(ingress({ singletons: [Pool] }).use(traced(events, 'b')))
        .use(traced(events, 'c'))
      await app.listen(0, '127.0.0.1')
    }
    expect(events).toEqual(['built', 'start a', 'start b', 'start c', 'stop c', 'stop b', 'stop a', 'disposed'])
  })

  it('rolls back a failed start and rejects with the first cause', async () => {
    const events = []
    const app = ingress({ logger: false })
      .use(traced(events, 'a'))
      .use(traced(events, 'b', { stop: fail('second') }))
      .use(traced(events, 'c', { start: fail('first') }))
    await expect(app.listen(0)).rejects.toThrow('first')
    await app.close()
    expect(events).toEqual(['start a', 'start b', 'stop b', 'stop a'])
  })

  it('rejects with EADDRINUSE when the port is taken, and stops what had started', async () => {
    const { app: first } = await serve(ingress())
    const events = []
    await expect(ingress().use(traced(events, 'a')).listen(first.port, '127.0.0.1')).rejects.toMatchObject({
      code: 'EADDRINUSE',
    })
    expect(events).toEqual(['start a', 'stop a'])
  })

  it.each([{ port: 'abc' }, { port: 0, signal: AbortSignal.abort() }])(
    'rejects a listen on %o, and serves no more',
    async (options) => {
      const app = ingress({ shutdown: { delay: 60_000 } })
      await expect(app.listen(options)).rejects.toThrow(/not a port|aborted/)
      expect(app.draining.aborted).toBe(true)
    },
  )

  it('starts an addon once in each app that uses it', async () => {
    const apps = []
    const addon = Object.assign((_context, next) => next(), { start: (app) => apps.push(app) })
    const mounted = ingress().use(addon)
    const { app } = await serve(ingress().use('/a', addon).use('/b', addon).use(mounted))
    expect(apps.map((one) => [app, mounted].indexOf(one))).toEqual([0, 1])
  })

  it('is not closed by a scope that was handed the app', async () => {
    const app = ingress({ services: [{ provide: Server, useFactory: (context) => context.app, deps: [Context] }] })
    const { request } = await serve(app.use((context) => void context.scope.get(Server)))
    await request('/')
    expect([(await request('/')).status, app.draining.aborted]).toEqual([204, false])
  })

  it('runs the other stops when one throws, frees the port, and rejects', async () => {
    const events = []
    const { app } = await serve(
      ingress()
        .use(traced(events, 'a'))
        .use(traced(events, 'b', { stop: fail('stuck') }))
        .use(traced(events, 'c')),
    )
    await expect(app.close()).rejects.toThrow('stuck')
    expect(events.slice(3)).toEqual(['stop c', 'stop b', 'stop a'])
    await (await ingress().listen(app.port, '127.0.0.1')).close()
  })

  it('settles a close that comes twice, before a start, or during one', async () => {
    const events = []
    const early = ingress().use(traced(events, 'never'))
    expect(early.close()).toBe(early.stop())
    await early.close()
    await expect(early.listen(0)).rejects.toMatchObject({ code: 'APP_STOPPED' })

    const [entered, gate] = [deferred(), deferred()]
    const app = ingress().use(
      traced(events, 'a', {
        start: () => {
          entered.resolve()
          return gate
        },
      }),
    )
    const listening = app.listen(0, '127.0.0.1').catch((error) => error.code)
    await entered
    const closing = app.close()
    gate.resolve()
    await closing
    expect([await listening, app.server.listening, events]).toEqual(['APP_STOPPED', false, ['start a', 'stop a']])
  })
})
