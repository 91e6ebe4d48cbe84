import ingress, { Context, endpoint, Route, Router } from 'ingress'
import { apiKey, Authenticate, authentication } from 'ingress/auth'
import { describe, expect, it } from 'vitest'
import { head, recorder, serve, startError } from './support/serve.ts'

/** How often the start looks at one of the host's addons. */
async function looksWith(mounts) {
  let looks = 0
  const watched = new Proxy({ start() {} }, { get: (target, key) => ++looks && target[key] })
  const host = ingress()
    .use(watched)
    .use(authentication(apiKey({ verify: () => undefined })))
    .use('/app0', Authenticate())
  for (let at = 0; at < mounts; at++) host.use(`/app${at}`, ingress({ endpoints: [endpoint.get('/', () => at)] }))
  await host.start()
  const counted = looks
  expect(await (await host.fetch(new Request(`http://localhost/app${mounts - 1}`))).json()).toBe(mounts - 1)
  await host.close()
  return counted
}

it("goes through a host's addons no more often for more mounted apps", async () => {
  expect(await looksWith(200)).toBe(await looksWith(2))
})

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
const answers = (text) => (context) => {
  context.body = text
  context.error = null
}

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
    app
      .use((context, next) => {
        context.user = context.scope.get(User)
        return next()
      })
      .use('/admin/', admin)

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
