import { once } from 'node:events'
import { createServer } from 'node:http'
import ingress, { DefaultMiddleware, Ingress, Route, Router, Server } from 'ingress'
import { expect, it, onTestFinished } from 'vitest'
import { serve } from './support/serve.ts'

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
  const app = new Ingress()
    .use((job, next) => {
      job.push('first')
      return next()
    })
    .use((job) => job.push('second'))
  const job = []
  await (await app.start()).middleware(job)
  expect(job).toEqual(['first', 'second'])
})
