import { setTimeout as sleep } from 'node:timers/promises'
import ingress, { compose, endpoint, Inject, Route, sse, Use } from 'ingress'
import { Authenticate, authentication, apiKey, bearer, Principal } from 'ingress/auth'
import { classValidator } from 'ingress/class-validator'
import { health } from 'ingress/health'
import { Doc, openapi } from 'ingress/openapi'
import { staticFiles } from 'ingress/static'
import { websockets } from 'ingress/ws'
import { transformSync } from '@swc/core'
import ts from 'typescript'
import { describe, expect, it } from 'vitest'
import { deferred, recorder, serve, serveHandler, startError } from './support/serve.ts'

const slowly = () => sleep(10).then(() => 'done')
const warningsOf = (logs) => logs.filter(({ level }) => level === 'warn').map((entry) => JSON.stringify(entry))

describe('a next() that is not returned', () => {
  it.each([
    ['follows a bare return, with no semicolon', 'if (context.skip) return\n next()'],
    ['is chained by hand', 'next().then(() => {}, () => {})'],
    ['is chained, with a finally', 'next().finally(() => {})'],
  ])('is waited for when it %s', async (_how, body) => {
    for (const Maker of [Function, (async () => {}).constructor]) {
      const { request } = await serveHandler(slowly, {}, new Maker('context', 'next', body))
      expect(await request('/')).toMatchObject({ status: 200, text: 'done' })
    }
  })

  it('has its failure answered, and not left as an unhandled rejection', async () => {
    const forgetful = new Function('context', 'next', 'if (context.skip) return\n next()')
    const { request } = await serveHandler(() => slowly().then(() => Promise.reject(new Error('no'))), {}, forgetful)
    expect((await request('/')).status).toBe(500)
  })

  it('is logged, with what failed below it, when it comes after its middleware has finished', async () => {
    const late = (_context, next) => void setTimeout(next, 1)
    const { request, logs } = await serveHandler(
      () => {},
      {},
      compose(late, () => Promise.reject(new Error('below'))),
    )
    await request('/')
    await expect
      .poll(() => logs.map(({ err }) => err.code ?? err.message))
      .toEqual(expect.arrayContaining(['NEXT_CALLED_LATE', 'below']))
  })
})

it.each([
  ['false', () => false, 403],
  ['false, later', async () => false, 403],
  ['a Response', () => new Response('no', { status: 401 }), 401],
  ['false after it has answered', (context) => ((context.body = 'mine'), false), 200],
])('takes a middleware that stops with %s at its word', async (_what, middleware, status) => {
  const endpoints = [endpoint.get('/', { use: [Use(middleware)] }, () => 'open')]
  const { request } = await serve(ingress({ endpoints }))
  expect(await request('/')).toMatchObject({ status, text: expect.not.stringContaining('open') })
})

it.each(['start', 'stop'])('closes, with a warning, when a %s waits for close()', async (hook) => {
  const { logger, logs } = recorder()
  const stopped = deferred()
  const app = ingress({ logger }).use({ stop: () => stopped.resolve() })
  app.use({ [hook]: async () => void (await app.close()) })
  await app.start().catch(() => {})
  await Promise.all([app.close(), stopped])
  expect(warningsOf(logs)).toEqual([expect.stringContaining('close() was called inside')])
})

describe('a mistake that a working program could have', () => {
  class Tenant {
    static inject = [Principal]
    middleware = (_context, next) => next()
  }
  @Use(Tenant)
  class Early {
    @Route.Get('a') @Authenticate() show() {}
  }
  class Misspelt {
    @Route.Get('a') @Doc({ respnse: String }) show() {}
  }
  const route = (path) => endpoint.get(path, () => {})
  const withKey = () => authentication(apiKey({ verify: () => true }))

  const MISTAKES = [
    [/no option.*routes/, (options) => ingress({ ...options, router: { routes: [] } })],
    [/timout.*timeout/s, (options) => ingress({ ...options, shutdown: { timout: 1 } })],
    [/respnse.*response/s, (options) => ingress({ ...options, strict: false, controllers: [Misspelt] }), 'loose'],
    [/titel.*title/s, (options) => ingress(options).use(openapi({ title: 'a', version: '1', titel: 'a' }))],
    [/check.*checks/s, (options) => ingress(options).use(health({ check: {} }))],
    [/maxage.*maxAge/s, (options) => ingress(options).use(staticFiles('docs', { maxage: 1 }))],
    [/origin.*origins/s, (options) => ingress(options).use(websockets({ origin: [] }))],
    [/whitlist.*whitelist/s, (options) => ingress(options).use(classValidator({ whitlist: true }))],
    [/under 32 bytes/, (options) => ingress(options).use(authentication(bearer({ secret: 'short' })))],
    [/no audience/, (options) => ingress(options).use(authentication(bearer({ jwksUrl: 'http://127.0.0.1:1/' })))],
    [/used twice/, (options) => ingress(options).use(withKey()).use(withKey())],
    [
      /Tenant needs Principal, but runs before Authenticate/,
      (options) => ingress({ ...options, controllers: [Early], services: [Tenant] }).use(withKey()),
    ],
    [
      /has this route too/,
      (options) => ingress({ ...options, endpoints: [route('in/a')] }).use('/in', ingress({ endpoints: [route('a')] })),
    ],
  ]

  it.each(MISTAKES)('is a warning that says %s', async (words, make) => {
    const { logger, logs } = recorder()
    await serve(make({ logger }))
    expect(warningsOf(logs).join()).toMatch(words)
  })

  it.each(MISTAKES.filter((row) => !row[2]))('stops a strict app with %s', async (words, make) => {
    expect((await startError(make({ strict: true }))).message).toMatch(words)
  })
})

it.each([
  ['a regular expression', () => Route.Get(/re/), 'one decorator for each'],
  ['a list of paths', () => Route.Get(['a', 'b']), 'one decorator for each'],
  ['a function that picks', () => Route.Body((body) => body.a), 'createParameter'],
  ['@Inject on a property', () => Inject(Date)(class {}.prototype, 'clock'), 'constructor'],
  ['a heartbeat that is no time', () => sse([], { heartbeat: '1s' }), 'heartbeat'],
  ['a negative time', () => health({ timeout: -1 }), 'timeout'],
])('refuses %s with a code and a fix', (_what, write, fix) => {
  expect(write).toThrow(expect.objectContaining({ code: expect.any(String), message: expect.stringContaining(fix) }))
})

it('reports the first 20 problems of a long chain, and counts the rest', async () => {
  const singletons = Array.from({ length: 5000 }, (_, index) => ({
    provide: `link ${index}`,
    useFactory: () => index,
    deps: [`missing ${index}`, ...(index ? [`link ${index - 1}`] : [])],
  }))
  const { message } = await startError(ingress({ singletons }))
  expect([message.length < 20_000, message]).toEqual([true, expect.stringContaining('and 4980 more')])
})

describe('an inherited constructor', () => {
  const SOURCE = `
    function Marked(target) {}
    class Clock {}
    @Marked class Base { constructor(public clock: Clock) {} }
    @Marked class Child extends Base { size = (globalThis as any).size ?? 1 }
    function Wrap(Inner) { return Object.assign(function (...args) { return new Inner(...args) }, { prototype: Inner.prototype }) }
    @Wrap class Wrapped { constructor(public clock: Clock) {} }
    Object.assign(made, { Clock, Child, Wrapped })`
  const withSwc = (target) =>
    transformSync(SOURCE, {
      jsc: {
        target,
        parser: { syntax: 'typescript', decorators: true },
        transform: { legacyDecorator: true, decoratorMetadata: true },
      },
    }).code
  const withTsc = (target) =>
    ts.transpileModule(SOURCE, {
      compilerOptions: { target, experimentalDecorators: true, emitDecoratorMetadata: true },
    }).outputText

  it.each([
    ['swc to ES5', withSwc('es5')],
    ['tsc to ES2019', withTsc('es2019')],
    ['tsc to ES2021 under coverage', withTsc('es2021').replace('super(...arguments)', 'counts[0]++; $&')],
  ])('gets its dependencies, compiled by %s', async (_how, code) => {
    const made = {}
    new Function('made', 'counts', code)(made, [0])
    const { Clock, Child, Wrapped } = made
    const { app } = await serve(ingress({ singletons: [Clock, Child, Wrapped] }))
    expect([Child, Wrapped].map((type) => app.container.get(type).clock)).toEqual([
      expect.any(Clock),
      expect.any(Clock),
    ])
  })
})

it('gives advice that fits the type that is missing', async () => {
  class Plain {}
  class Vague {
    @Route.Get(':id') show(@Route.Path('id') _id: number) {}
    @Route.Post() add(@Route.Body() _body: Plain) {}
  }
  Reflect.deleteMetadata('design:paramtypes', Vague.prototype, 'show')
  const { problems } = await startError(ingress({ controllers: [Vague] }))
  const [number, plain] = problems.map(({ fix }) => fix)
  expect(number).not.toMatch(/\{ type: String \}/)
  expect(plain).toMatch(/schemaType.*class-?validator/is)
})
