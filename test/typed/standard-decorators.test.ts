import ingress, {
  createAnnotationFactory,
  Ingress,
  Injectable,
  InjectionToken,
  OnError,
  ParseBody,
  Route,
  Use,
} from 'ingress'
import type { Body, Context, Int, Min } from 'ingress'
import { Authenticate, authentication, Authorize, Guard } from 'ingress/auth'
import { Broker, Event, Message, messages, type Delivery } from 'ingress/messages'
import { Doc, openapiDocument } from 'ingress/openapi'
import { RateLimit } from 'ingress/rate-limit'
import { expect, it, onTestFinished } from 'vitest'
import { deferred, serve, startError } from '../support/serve.ts'

const Stamp = createAnnotationFactory(
  class {
    constructor(readonly mark: string) {}
    middleware(context: Context, next: () => Promise<unknown>) {
      context.res.appendHeader('x-stamp', this.mark)
      return next()
    }
  },
)

it('works with every decorator, in the order written', async () => {
  const app = ingress({ strict: true, singletons: [{ provide: 'name', useValue: 'shop' }] })
  app.use(
    authentication(({ req }) =>
      req.headers.authorization ? { id: 1, roles: [req.headers.authorization] } : undefined,
    ),
  )
  @app.SingletonService
  class Shelf {}
  @app.Service()
  @Injectable()
  class Never {
    static inject = ['name']
    constructor(
      readonly name: string,
      readonly shelf: Shelf,
    ) {}
    allow = () => !(this.name === 'shop' && this.shelf instanceof Shelf)
  }
  @Stamp('base')
  class Base {
    @Route.Get
    @Stamp('a')
    @Stamp('b')
    index() {}
  }
  @app.Controller('shop')
  @Stamp('class')
  class _Shop extends Base {
    @Route.Get('in') @Authenticate() signedIn() {}
    @Route.Get('admin') @Authorize('admin') admin() {}
    @Route.Get('never') @Guard(Never) never() {}
    @Route.Get('once') @RateLimit({ limit: 1, windowMs: 60_000 }) once() {}
    @Route.Post('small') @Route.Status(201) @ParseBody({ maxBytes: 3 }) @Doc({ summary: 'Small' }) small(
      _n: Body<Int>,
    ) {}
    @Route.Get('fails')
    @OnError((context) => {
      context.res.statusCode = 418
      context.error = null
    })
    @Use(() => Promise.reject(new Error('no')))
    fails() {}
  }
  expect(openapiDocument(app).paths['/shop/small'].post.summary).toBe('Small')

  const { request, post } = await serve(app)
  expect((await request('/shop')).headers['x-stamp']).toBe('base, class, a, b')
  const statuses = []
  for (const path of ['in', 'admin', 'never', 'once', 'once', 'fails'])
    statuses.push((await request(`/shop/${path}`, { headers: path === 'in' ? {} : { authorization: 'user' } })).status)
  expect([...statuses, (await post('/shop/small', '1')).status, (await post('/shop/small', '1000')).status]).toEqual([
    401, 403, 403, 204, 429, 418, 201, 413,
  ])
})

it.each([
  [
    'has no parentheses',
    () =>
      class {
        @(Stamp as any) show() {}
      },
    /needs parentheses/,
  ],
  [
    'is on a static method',
    () =>
      class {
        @Route.Get() static show() {}
      },
    /must not be static/,
  ],
  [
    'is on a private method',
    () =>
      class {
        @Route.Get() #show() {}
        use = this.#show
      },
    /must not be private/,
  ],
  [
    'is on a field',
    () =>
      class {
        @Route.Get() show = () => {}
      },
    /cannot be a route/,
  ],
])('says so when a decorator %s', (_mistake, define, message) => {
  expect(define).toThrow(message)
})

it('names a constructor parameter that no class stands for', async () => {
  @Injectable()
  class Mailer {
    constructor(readonly options: { host: InjectionToken<string> }) {}
  }
  expect((await startError(new Ingress({ singletons: [Mailer] }))).message).toMatch(/DI_NO_METADATA[^]*static inject/)
})

it('binds a message as it binds a request', async () => {
  const seen = deferred()
  class Unit {}
  class Handlers {
    @Message('add') add(a: Int, b: Int & Min<1> = 1, unit?: Unit) {
      return [a + b, unit instanceof Unit]
    }
    @Message('user') user(): { id: Int } {
      return Object.assign({ id: 1 }, { hash: 'secret' })
    }
    @Event('made') made(order: { lines: { at: Date }[] }, { subject }: Delivery) {
      seen.resolve([subject, order])
    }
  }
  const app = await new Ingress({ controllers: [Handlers], services: [Unit], strict: true }).use(messages()).start()
  onTestFinished(() => app.close())
  const broker = app.container.get(Broker)
  expect(await broker.request('add', { a: '2' })).toEqual([3, true])
  await expect(broker.request('add', { b: 0 })).rejects.toMatchObject({
    status: 400,
    errors: [{ in: 'payload', name: 'a' }, { name: 'b' }],
  })
  expect(await broker.request('user')).toEqual({ id: 1 })
  await broker.publish('made', { lines: [{ at: new Date(0), x: 1 }] })
  expect(await seen).toEqual(['made', { lines: [{ at: new Date(0) }] }])
})
