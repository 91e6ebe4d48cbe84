import { once } from 'node:events'
import { createServer } from 'node:http'
import ingress, { Context, DefaultMiddleware, Ingress, Route, Router, Server } from 'ingress'
import { describe, expect, it, onTestFinished } from 'vitest'
import { deferred, head, recorder, serve, startError } from './support/serve.ts'

class Hello {
  @Route.Get('hello')
  hello() {
    return 'hi'
  }
  @Route.Get('boom')
  boom() {
    throw new Error('boom')
  }
}

const traced = (events, name, { start = () => {}, stop = () => {} } = {}) => ({
  start: async () => void (await start(), events.push(`start ${name}`)),
  stop: async () => void (events.push(`stop ${name}`), await stop()),
})
const fail = (message) => () => Promise.reject(new Error(message))
const answers = (text) => (context) => {
  context.body = text
  context.error = null
}

it.each([
  ['a class', () => ingress(Hello)],
  ['a list', () => ingress([Hello])],
  ['options', () => ingress({ controllers: [Hello] })],
  ['an addon', () => ingress().use({ controllers: [Hello] })],
  ['hand', () => new Server().use(new DefaultMiddleware()).use(new Router({ controllers: [Hello] }))],
])('serves an app made from %s', async (_how, make) => {
  const { request } = await serve(make())
  expect(await request('/hello')).toMatchObject({ status: 200, text: 'hi' })
  expect((await request('/nothing')).status).toBe(404)
})

it('serves through app.handler on any server, and only between start and close', async () => {
  const app = ingress(Hello)
  const server = createServer(app.handler).listen(0, '127.0.0.1')
  onTestFinished(() => void server.close())
  await once(server, 'listening')
  const status = async () => (await fetch(`http://127.0.0.1:${server.address().port}/hello`)).status
  expect(await status()).toBe(503)
  await app.start()
  expect(await status()).toBe(200)
  await app.close()
  expect(await status()).toBe(503)
})

it('answers in the same turn when nothing is asynchronous', async () => {
  const app = ingress({ controllers: [Hello], onError: () => {} }).use((_context, next) => next())
  const { request } = await serve(app)
  let endedAtOnce
  app.server.on('request', (_req, res) => (endedAtOnce = res.writableEnded))
  await request('/hello')
  expect(endedAtOnce).toBe(true)
})

it('calls middleware with its addon as this, for objects, functions and singletons', async () => {
  const app = ingress(Hello)
  function stamp(context, next) {
    context.res.appendHeader('x-seen', this.label)
    return next()
  }
  app.use({ label: 'object', middleware: stamp })
  app.use(
    Object.assign(stamp, {
      start() {
        this.label = 'function'
      },
    }),
  )
  @app.UseSingleton
  class _Stamp {
    start() {
      this.label = 'singleton'
    }
    middleware = stamp
  }
  expect((await (await serve(app)).request('/hello')).headers['x-seen']).toBe('object, function, singleton')
})

it.each([
  [undefined],
  [Hello],
  [Promise.resolve({})],
  [{ midleware() {} }],
  [Route.Get('/')],
  [(_e, _q, _s, _n) => {}],
])('refuses to use %s', (value) => {
  expect(() => ingress().use(value)).toThrow(expect.objectContaining({ code: 'APP_INVALID' }))
})

it('refuses an option that it does not know', () => {
  expect(() => ingress({ controlers: [] })).toThrow('no option "controlers"')
})

it('runs an Ingress with no HTTP', async () => {
  const app = new Ingress().use((job, next) => (job.push('first'), next())).use((job) => job.push('second'))
  const job = []
  await (await app.start()).middleware(job)
  expect(job).toEqual(['first', 'second'])
})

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
    const app = ingress().use(traced(events, 'a', { start: () => (entered.resolve(), gate) }))
    const listening = app.listen(0, '127.0.0.1').catch((error) => error.code)
    await entered
    const closing = app.close()
    gate.resolve()
    await closing
    expect([await listening, app.server.listening, events]).toEqual(['APP_STOPPED', false, ['start a', 'stop a']])
  })
})

describe('mounting', () => {
  it("shares the host's services, keeps its own, and passes on what it does not match", async () => {
    class User {}
    class Secret {}
    const admin = ingress({ services: [Secret] })
    @admin.Controller
    class _Panel {
      constructor(readonly user: User) {}
      @Route.Get('panel')
      show(context: Context) {
        return [
          this.user === context.user,
          context.scope.get(Secret) instanceof Secret,
          context.path,
          context.basePath,
          context.app === admin,
        ]
      }
    }
    const app = ingress({ services: [User] })
    @app.Controller('admin')
    class _Fallback {
      @Route.Get('other')
      show(context: Context) {
        expect(() => context.scope.get(Secret)).toThrow('Nobody provides Secret')
        return context.path
      }
    }
    app.use((context, next) => ((context.user = context.scope.get(User)), next())).use('/admin/', admin)

    const { request } = await serve(app)
    expect((await request('/admin/panel')).body).toEqual([true, true, '/panel', '/admin', true])
    expect((await request('/admin/other')).body).toBe('/admin/other')
    expect((await request('/adminpanel')).status).toBe(404)
    expect((await request('/admin/panel', { method: 'PUT' })).status).toBe(405)
    expect(app.routes.map(({ path }) => path).toSorted()).toEqual(['/admin/other', '/admin/panel'])
  })

  it('keeps its own providers and logger for what runs after its handler', async () => {
    class Late {
      @Route.Get(':how')
      async *stream(context) {
        if (context.params.how !== 'fine') throw new Error(context.params.how)
        yield context.scope.get('name')
      }
    }
    const { logger, logs } = recorder()
    const named = (name) => [{ provide: 'name', useValue: name }]
    const onError = (context) => context.error.message === 'handled' && answers(context.scope.get('name'))(context)
    const mounted = ingress({
      controllers: [Late],
      services: named('own'),
      logger,
      onError,
      onNotFound: ({ scope }) => scope.get('name'),
    })
    const { request } = await serve(ingress({ services: named('host') }).use('/m', mounted))
    const texts = await Promise.all(
      ['/m/fine', '/m/handled', '/m/no/route'].map(async (path) => (await request(path)).text),
    )
    expect(texts).toEqual(['own', 'own', 'own'])
    await serve(ingress({ logger: false }).use(ingress({ controllers: [Hello], logger }))).then((other) =>
      other.request('/boom'),
    )
    expect(logs).toMatchObject([{ err: { message: 'boom' } }])
  })

  it("stops the start when the host needs a mounted app's provider", async () => {
    const app = ingress({ services: [{ provide: 'a', useExisting: 'b' }] }).use(
      ingress({ services: [{ provide: 'b', useValue: 1 }] }),
    )
    expect((await startError(app)).code).toBe('DI_MISSING_PROVIDER')
  })

  it('tries its own onError first, and only for its own errors', async () => {
    const app = ingress({ controllers: [Hello], onError: answers('host') })
      .use('/handles', ingress({ controllers: [Hello], onError: answers('mounted') }))
      .use('/declines', ingress({ controllers: [Hello], onError: () => {} }))
      .use(ingress({ onError: answers('bystander') }))
    const { request } = await serve(app)
    const texts = await Promise.all(
      ['/handles/boom', '/declines/boom', '/boom'].map(async (path) => (await request(path)).text),
    )
    expect(texts).toEqual(['mounted', 'host', 'host'])
  })

  it("prefixes an addon's routes and a router's", async () => {
    const { request, app } = await serve(
      ingress()
        .use('v1', { controllers: [Hello] })
        .use('v2', new Router({ controllers: [Hello] })),
    )
    expect([(await request('/v1/hello')).text, (await request('/v2/hello')).text]).toEqual(['hi', 'hi'])
    expect(app.routes.map(({ path }) => path)).toEqual(['/v1/hello', '/v1/boom', '/v2/hello', '/v2/boom'])
  })

  it.each(['/hello', '/hello/', '/h%65llo', '/hello#x', '/hello?x', 'http://localhost/hello'])(
    'guards %s under the prefix /hello',
    async (target) => {
      const client = await (
        await serve(ingress(Hello).use('/hello', (context) => void (context.res.statusCode = 403)))
      ).open()
      client.send(head(`GET ${target}`))
      expect(await client.until(/\r\n\r\n/)).toMatch(/^HTTP\/1.1 403/)
    },
  )
})
