import { AsyncLocalStorage } from 'node:async_hooks'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import compression from 'compression'
import cors from 'cors'
import express from 'express'
import session from 'express-session'
import helmet from 'helmet'
import ingress, { endpoint, fromConnect, HttpError, Int, Route, sse, Use } from 'ingress'
import { file } from 'ingress/static'
import morgan from 'morgan'
import { Passport } from 'passport'
import { Strategy } from 'passport-local'
import serveStatic from 'serve-static'
import { describe, expect, it, onTestFinished } from 'vitest'
import { head, scratch, serve, serveHandler } from '../../../../test/support/serve.ts'

it('keeps the CORS header on a 403, a 404 and a 413, and answers a preflight', async () => {
  const handler = async (context) => {
    await context.readBody({ maxBytes: 1 })
    return Promise.reject(new HttpError(403))
  }
  const { request, post } = await serveHandler(handler, {}, cors())
  const answers = [
    await request('/'),
    await request('/none'),
    await post('/', '[]'),
    await request('/', { method: 'OPTIONS' }),
  ]
  expect(answers.map(({ status, headers }) => `${status} ${headers['access-control-allow-origin']}`)).toEqual([
    '403 *',
    '404 *',
    '413 *',
    '204 *',
  ])
})

it('runs helmet for one route only', async () => {
  class Pages {
    @Route.Get('safe')
    @Use(fromConnect(helmet()))
    safe() {}
    @Route.Get('plain')
    plain() {}
  }
  const { request } = await serve(ingress(Pages))
  expect((await request('/safe')).headers['x-content-type-options']).toBe('nosniff')
  expect((await request('/plain')).headers['x-content-type-options']).toBeUndefined()
})

it.each([
  ['whole', (text) => text],
  [
    'streamed',
    async function* (text) {
      for (let at = 0; at < text.length; at += 50_000) yield text.slice(at, at + 50_000)
    },
  ],
])('compresses a %s body', async (_kind, make) => {
  const text = Array.from({ length: 200_000 }, (_, index) => index).join()
  const { request } = await serveHandler(
    ({ res }) => {
      res.setHeader('content-type', 'text/plain')
      return make(text)
    },
    {},
    compression(),
  )
  const answer = await request('/')
  expect([answer.headers['content-encoding'], answer.text === text]).toEqual(['gzip', true])
})

it('logs through morgan', async () => {
  const lines = []
  const logger = morgan(':remote-addr :method :url :status :res[content-length]', {
    stream: { write: (line) => lines.push(line) },
  })
  await (await serveHandler(() => 'hello', {}, logger)).request('/?a=1')
  await expect.poll(() => lines).toEqual(['127.0.0.1 GET /?a=1 200 5\n'])
})

it('serves files with serve-static under a prefix, and passes on the rest', async () => {
  const folder = await scratch()
  writeFileSync(join(folder, 'a.txt'), 'file')
  const app = ingress()
    .use('/assets', serveStatic(folder))
    .use((context) => void (context.body = context.req.url))
  const { request } = await serve(app)
  expect([(await request('/assets/a.txt?v=1')).text, (await request('/assets/b.txt')).text]).toEqual([
    'file',
    '/assets/b.txt',
  ])
})

it('logs in with passport and express-session', async () => {
  const passport = new Passport().use(
    new Strategy((name, password, done) => done(null, password === 'right' && { name })),
  )
  passport.serializeUser((user, done) => done(null, user.name))
  passport.deserializeUser((name, done) => done(null, { name }))
  class Account {
    @Route.Post('login')
    @Use((context, next) => context.readBody().then(next))
    @Use(passport.authenticate('local', { successRedirect: '/me', failureRedirect: '/login' }))
    login() {}
    @Route.Get('me')
    me({ req }) {
      return { user: req.user ?? null, visits: (req.session.visits = (req.session.visits ?? 0) + 1) }
    }
  }
  const sessions = session({ secret: 'test', resave: false, saveUninitialized: false })
  const { post, request } = await serve(ingress(Account).use(sessions).use(passport.session()))

  expect((await post('/login', '{"username":"a","password":"wrong"}')).headers.location).toBe('/login')
  const { headers } = await post('/login', '{"username":"a","password":"right"}')
  expect(headers.location).toBe('/me')
  const me = async () => (await request('/me', { headers: { cookie: headers['set-cookie'].split(';')[0] } })).body
  expect([await me(), await me()]).toEqual([1, 2].map((visits) => ({ user: { name: 'a' }, visits })))
})

it.each([
  ['passes', (_req, _res, next) => setImmediate(next, new HttpError(418))],
  [
    'throws',
    (_req, _res, _next) => {
      throw new HttpError(418)
    },
  ],
  ['rejects with', (_req, _res, _next) => Promise.reject(new HttpError(418))],
])('handles an error that connect middleware %s', async (_how, middleware) => {
  expect((await (await serveHandler(() => 'no', {}, middleware)).request('/')).status).toBe(418)
})

it('follows a rewritten URL, and keeps async context', async () => {
  const storage = new AsyncLocalStorage()
  const rewrite = (req, _res, next) => {
    req.url = '/'
    return setImmediate(() => storage.run('kept', next))
  }
  expect((await (await serveHandler(() => storage.getStore(), {}, rewrite)).request('/old')).text).toBe('kept')
})

it('runs inside Express, with the body that it parsed, and passes on what it does not match', async () => {
  class Sums {
    @Route.Post('double')
    double(@Route.Body('n') n: Int) {
      return n * 2
    }
  }
  await using app = await ingress(Sums).start()
  const server = express()
    .use(express.json())
    .use('/api', app.handler)
    .use((_req, res) => res.send('express'))
    .listen(0, '127.0.0.1')
  onTestFinished(() => void server.close())
  await once(server, 'listening')
  const post = async (path, body) =>
    (
      await fetch(`http://127.0.0.1:${server.address().port}${path}`, {
        method: 'POST',
        body,
        headers: { 'content-type': 'application/json' },
      })
    ).text()
  expect([await post('/api/double', '{"n":4}'), await post('/api/other', '{}')]).toEqual(['8', 'express'])
})

it('holds no context for an idle connection that has passed connect middleware', async () => {
  setFlagsFromString('--expose-gc')
  const seen = []
  const { open } = await serveHandler(
    (context) => String(seen.push(new WeakRef(context))),
    {},
    (_req, _res, next) => next(),
  )
  for (const { send, until } of await Promise.all(Array.from({ length: 50 }, open))) {
    send(head('GET /'))
    await until(/\r\n\r\n\d/)
  }
  await expect
    .poll(() => {
      runInNewContext('gc')()
      return seen.filter((one) => one.deref()).length
    })
    .toBeLessThan(3)
})

describe('connect middleware', () => {
  it('answers a preflight from where it stands on a controller', async () => {
    @Use(cors())
    class Shared {
      @Route.Put('a') put() {}
    }
    const { request } = await serve(ingress({ controllers: [Shared] }))
    const headers = { origin: 'http://page.test', 'access-control-request-method': 'PUT' }
    expect((await request('/a', { method: 'OPTIONS', headers })).headers['access-control-allow-origin']).toBe('*')
  })

  it("has Express's common helpers", async () => {
    const guard = (req, res, _next) =>
      res
        .status(401)
        .set('x-path', req.path)
        .json({ accept: req.get('Accept') })
    const { request } = await serveHandler(() => 'open', {}, guard)
    expect(await request('/?a=1')).toMatchObject({ status: 401, body: { accept: '*/*' }, headers: { 'x-path': '/' } })
  })

  it('hands over a body of a type that only it can parse', async () => {
    const endpoints = [endpoint.post('/', { body: { a: String } }, ({ body }) => body)]
    const xml = (req, _res, next) =>
      req.on('data', (data) => (req.body = { a: /<a>(.*)</.exec(data)[1] })).on('end', next)
    const { post } = await serve(ingress({ endpoints }).use(xml))
    expect((await post('/', '<a>1</a>', { 'content-type': 'application/xml' })).body).toEqual({ a: '1' })
  })

  it('cannot hold back events by compressing them', async () => {
    const events = async function* ({ signal }) {
      yield 'first'
      await once(signal, 'abort')
    }
    const noStore = (context, next) => {
      context.res.setHeader('cache-control', 'no-store')
      return next()
    }
    const { app } = await serveHandler((context) => sse(events(context)), {}, noStore, compression({ threshold: 0 }))
    const response = await fetch(app.url)
    expect([response.headers.get('content-encoding'), response.headers.get('cache-control')]).toEqual([
      null,
      'no-store, no-transform',
    ])
    await response.body.cancel()
  })

  it('cannot compress a range', async () => {
    const { request } = await serveHandler(() => file('README.md'), {}, compression({ threshold: 0 }))
    const { status, headers } = await request('/', { headers: { range: 'bytes=0-1999', 'accept-encoding': 'gzip' } })
    expect([status, headers['content-encoding']]).toEqual([206, undefined])
  })

  it('sees the request close after the response has finished', async () => {
    let hasClosed = false
    const watch = (req, res, next) => {
      res.on('finish', () => req.on('close', () => (hasClosed = true)))
      return next()
    }
    const { open } = await serveHandler(() => 'a', {}, watch)
    ;(await open()).send(head('GET /'))
    await expect.poll(() => hasClosed).toBe(true)
  })
})
