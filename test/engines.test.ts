// One suite, which every engine must pass.
import { once } from 'node:events'
import { readdir } from 'node:fs/promises'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { gunzipSync, gzipSync } from 'node:zlib'
import compression from 'compression'
import cors from 'cors'
import express from 'express'
import expressSession from 'express-session'
import helmet from 'helmet'
import ingress, { endpoint, HttpError, Int, optional, redirect, sse, UploadedFile } from 'ingress'
import { Session, sessions } from 'ingress/session'
import { staticFiles } from 'ingress/static'
import morgan from 'morgan'
import { describe, expect, it } from 'vitest'
import { ENGINES, limitsOn, serveOn } from './support/engines.ts'
import { deferred, scratch } from './support/serve.ts'

const post = (body, type = 'application/json', headers = {}) => ({
  method: 'POST',
  body,
  headers: { 'content-type': type, ...headers },
})
const streamOf = (chunks) => Readable.toWeb(Readable.from(chunks, { objectMode: false }))
const fail = (error) => Promise.reject(error)

async function* endless(onStop) {
  try {
    for (;;) yield 'x'.repeat(16_384)
  } finally {
    onStop()
  }
}

describe.each(Object.entries(ENGINES))('on %s', (name, engine) => {
  const limits = limitsOn(name)
  const isUnderFetch = name === 'app.fetch' || name.endsWith('.serve')
  const clientUnzips = name === 'HTTP/1.1' || name.endsWith('.serve')
  const only = (handle, options = {}, ...uses) => {
    const endpoints = ['get', 'post'].map((method) => endpoint[method]('/*', ({ context }) => handle(context)))
    return serveOn(engine, { endpoints, ...options }, ...uses)
  }
  const echoing = (body?) => only((context) => context.readBody(), { body })

  describe('routing', () => {
    const endpoints = [
      endpoint.get(
        'books/:id',
        { params: { id: Int }, query: { q: optional(String) }, headers: { 'x-n': optional(Int) } },
        ({ params, query, headers }) => ({ ...params, ...query, ...headers }),
      ),
    ]
    const start = () => serveOn(engine, { endpoints }, ['/in', ingress({ endpoints })])

    it.each([
      ['GET', '/books/7?q=%C3%A9', 200, { id: 7, q: 'é', 'x-n': 2 }],
      ['GET', '/in/books/7', 200, { id: 7, 'x-n': 2 }],
      ['GET', '/books/x', 400, expect.objectContaining({ status: 400 })],
      ['GET', '/books/%zz', 400, expect.objectContaining({ status: 400 })],
      ['GET', '/none', 404, expect.objectContaining({ status: 404 })],
      ['DELETE', '/books/7', 405, expect.objectContaining({ status: 405 })],
      ['OPTIONS', '/books/7', 204, ''],
      ['HEAD', '/books/7', 200, ''],
    ])('answers %s %s with %i', async (method, path, status, body) => {
      expect(await (await start()).ask(path, { method, headers: { 'X-N': '2' } })).toMatchObject({ status, body })
    })
  })

  describe('answers', () => {
    it.each([
      [
        'text',
        () => 'é',
        {
          status: 200,
          body: 'é',
          headers: {
            'content-type': 'text/plain; charset=utf-8',
            ...(!limits.leavesLengthOut && { 'content-length': '2' }),
          },
        },
      ],
      ['nothing', () => {}, { status: 204, body: '' }],
      ['a bare 200', (context) => void (context.status = 200), { status: 200, body: '' }],
      ['bytes', () => Buffer.from('ab'), { body: 'ab', headers: { 'content-type': 'application/octet-stream' } }],
      ['a redirect', () => redirect('/é', 303), { status: 303, headers: { location: '/%C3%A9' } }],
      [
        'a Response',
        () => new Response('no', { status: 402, statusText: 'Pay', headers: { a: 'b' } }),
        { status: 402, body: 'no', headers: { a: 'b' } },
      ],
      ['a Node stream', () => Readable.from(['a', 'b']), { status: 200, body: 'ab' }],
      ['an empty stream', () => Readable.from([]), { status: 200, body: '' }],
      ['a long stream', () => Readable.from(Array(100).fill('x'.repeat(50_000))), { body: 'x'.repeat(5_000_000) }],
      ['events', () => sse(['a']), { body: expect.stringContaining('data: a\n\n') }],
      [
        'its own writes to res',
        ({ res }) => {
          res.writeHead(202, { a: 'b' }).write('a')
          res.end('b')
        },
        { status: 202, body: 'ab' },
      ],
      [
        'a stream piped to res',
        ({ res }) => Readable.from(Array(50).fill('x'.repeat(50_000))).pipe(res),
        { body: 'x'.repeat(2_500_000) },
      ],
      [
        'an HttpError',
        () => fail(new HttpError(409, 'Taken', { headers: { a: 'b' } })),
        { status: 409, body: { detail: 'Taken' }, headers: { a: 'b' } },
      ],
      ['a throw', () => fail(new Error('secret')), { status: 500, body: 'Internal Server Error' }],
      ['a header with a line break', (context) => context.setHeader('a', 'b\r\nc: d'), { status: 500 }],
      [
        'a stream that fails at once',
        () => Readable.from({ [Symbol.asyncIterator]: () => ({ next: () => fail(new HttpError(410)) }) }),
        { status: 410 },
      ],
    ])('with %s', async (_what, handle, expected) => {
      expect(await (await only(handle)).ask('/')).toMatchObject(expected)
    })

    it('keeps two cookies apart', async () => {
      const { call } = await only((context) => ['a', 'b'].forEach((key) => context.setCookie(key, '1')))
      expect((await call('/')).headers.getSetCookie().map((line) => line.slice(0, 3))).toEqual(['a=1', 'b=1'])
    })

    it.each([
      [
        'fails',
        async function* () {
          yield 'a'
          await sleep(10)
          throw new Error('late')
        },
      ],
      [
        'is shorter than it said',
        async function* (context) {
          context.setHeader('content-length', 5)
          yield 'a'
        },
      ],
    ])('breaks off a stream that %s', async (_how, handle) => {
      const { ask, logs } = await only(handle)
      await expect(ask('/')).rejects.toThrow()
      expect(logs).toEqual([expect.objectContaining({ level: 'error' })])
    })
  })

  describe('bodies', () => {
    it.each([
      ['JSON', () => post('{"a":"é"}'), { body: { a: 'é' } }],
      ['JSON of a declared length', () => post('{"a":1}', undefined, { 'content-length': '7' }), { body: { a: 1 } }],
      ['JSON in pieces', () => post(streamOf(['{"a"', ':1}'])), { body: { a: 1 } }],
      ['a form', () => post('a=1&a=2', 'application/x-www-form-urlencoded'), { body: { a: ['1', '2'] } }],
      ['gzip', () => post(gzipSync('[1]'), undefined, { 'content-encoding': 'gzip' }), { body: [1] }],
      ['none', () => ({ method: 'POST' }), { status: 204 }],
      ['broken JSON', () => post('{'), { status: 400 }],
      ['an unknown type', () => post('a', 'image/png'), { status: 415 }],
      ['too much', () => post(' '.repeat(300_000)), { status: 413 }],
      ['too much, in pieces', () => post(streamOf(Array(30).fill(' '.repeat(10_000)))), { status: 413 }],
      [
        'too much, once unzipped',
        () => post(gzipSync(' '.repeat(300_000)), undefined, { 'content-encoding': 'gzip' }),
        { status: 413 },
      ],
      [
        'a body that stalls',
        () => post(new ReadableStream({ start: (own) => own.enqueue(Buffer.from('[')) })),
        { status: 408 },
      ],
    ])('reads or refuses %s', async (_what, init, expected) => {
      const { ask } = await echoing({ maxBytes: 100_000, timeout: 300 })
      expect(await ask('/', init())).toMatchObject(expected)
      expect((await ask('/')).status).toBe(204)
    })

    it('takes an upload, and removes it afterwards', async () => {
      const uploads = await scratch()
      const upload = endpoint.post('/', { body: { file: UploadedFile, n: Int } }, async ({ body }) => [
        body.n,
        (await body.file.text()).length,
      ])
      const body = new FormData()
      body.set('n', '2')
      body.set('file', new File(['x'.repeat(500_000)], 'a.txt'))
      const { ask } = await serveOn(engine, { endpoints: [upload], body: { uploads } })
      expect((await ask('/', { method: 'POST', body })).body).toEqual([2, 500_000])
      await expect.poll(() => readdir(uploads)).toEqual([])
    })

    it('never takes half a body for a whole one', async () => {
      const [began, outcome, abort] = [deferred(), deferred(), new AbortController()]
      const { call } = await only((context) => {
        began.resolve()
        return context.readBody().then(outcome.resolve, outcome.resolve)
      })
      const body = new ReadableStream({ start: (own) => own.enqueue(Buffer.from('12')) })
      call('/', { ...post(body), signal: abort.signal }).catch(() => {})
      await began.then(() => sleep(20)).then(() => abort.abort())
      expect(await outcome).toMatchObject({ status: 400 })
    })
  })

  describe('the context', () => {
    it('reads the request', async () => {
      const { ask, url } = await only((context) => ({
        url: context.url.href,
        headers: [
          context.header('X-A'),
          context.header('constructor'),
          context.req.headers['x-a'],
          context.header('host'),
        ],
        likes: [context.accepts('json', 'text/csv'), context.accepts('html')],
        cookies: context.cookies,
        secure: context.secure,
        ip: context.ip,
      }))
      const headers = { 'x-a': 'b', accept: 'text/csv, application/*;q=0.5', cookie: 'c=d' }
      const target = `${limits.clientJoinsSlashes ? '' : '/'}/elsewhere.test/a?b=1`
      expect((await ask(target, { headers })).body).toEqual({
        url: url + target,
        headers: ['b', null, 'b', new URL(url).host],
        likes: ['text/csv', null],
        cookies: { c: 'd' },
        secure: name.includes('TLS'),
        ip: name === 'app.fetch' ? '' : '127.0.0.1',
      })
    })

    it('believes a proxy only if it is trusted, and never takes an unknown address for loopback', async () => {
      const { ask, url } = await only(({ url: own, ip }) => [own.href, ip], { trustProxy: 'loopback' })
      const headers = {
        'x-forwarded-host': 'shop.test',
        'x-forwarded-proto': 'https',
        'x-forwarded-for': '203.0.113.7',
        'x-forwarded-prefix': '/api',
      }
      expect((await ask('/a', { headers })).body).toEqual(
        name === 'app.fetch' ? [`${url}/a`, ''] : ['https://shop.test/api/a', '203.0.113.7'],
      )
    })

    it("has the web's Request, whose body is within the limits and can be read either way round", async () => {
      const { ask } = await only(
        async (context) => {
          if (context.query.first) await context.readBody()
          return [context.request.method, await context.request.json(), await context.readBody()]
        },
        { body: { maxBytes: 10 } },
      )
      for (const path of ['/', '/?first=1']) expect((await ask(path, post('[1]'))).body).toEqual(['POST', [1], [1]])
      expect((await ask('/', post('[1,2,3,4,5,6]'))).status).toBe(413)
    })

    it.each([
      [200, () => 'a'],
      [204, () => {}],
      [
        201,
        (context) => {
          context.status = 201
          return 'a'
        },
      ],
      [302, () => redirect('/')],
      [402, () => new Response('', { status: 402 })],
      [409, () => fail(new HttpError(409))],
      [
        500,
        () => {
          throw new Error('now')
        },
      ],
    ])('shows %i to middleware and to onFinish, as it is sent', async (status, handle) => {
      const seen = []
      const watch = async (context, next) => {
        context.onFinish(() => seen.push(context.status))
        try {
          await next()
        } finally {
          seen.push(context.status)
        }
      }
      expect((await (await only(handle, {}, watch, watch)).ask('/')).status).toBe(status)
      await expect.poll(() => seen).toEqual(Array(4).fill(status))
    })

    it('shows the status of what a middleware made of an error', async () => {
      const report = async (context, next) => {
        await next()
        return context.setHeader('seen', context.status)
      }
      const { ask } = await only(
        () => fail(new Error('no')),
        {},
        report,
        (_context, next) => next().catch(() => {}),
      )
      expect(await ask('/')).toMatchObject({ status: 204, headers: { seen: '204' } })
    })

    it("leaves a program its own values under the context's newer names", async () => {
      const own = {
        status: 'active',
        url: 'mine',
        request: 1,
        header: 2,
        accepts: 3,
        onFinish: 4,
        setHeader: 5,
        getHeader: 6,
        headersSent: 7,
      }
      const { ask } = await only((context) => {
        Object.assign(context, own)
        return Object.keys(own).map((key) => context[key])
      })
      expect(await ask('/')).toMatchObject({ status: 200, body: Object.values(own) })
    })
  })

  describe('the end of a request', () => {
    async function withService(handle, options = {}) {
      const events = []
      class Service {
        [Symbol.asyncDispose] = () => sleep(1).then(() => void events.push('disposed'))
      }
      const begin = (context, next) => {
        context.scope.get(Service)
        context.onFinish(() => events.push('finished'))
        return next()
      }
      return {
        events,
        ...(await only((context) => handle(context, events), { services: [Service], ...options }, begin)),
      }
    }

    it('comes after its stream has been sent', async () => {
      const { ask, events } = await withService(async function* (_context, own) {
        yield await sleep(10, 'a')
        own.push('streamed')
      })
      await ask('/')
      await expect.poll(() => events).toEqual(['streamed', 'finished', 'disposed'])
    })

    it('comes when its body was never read', async () => {
      const { ask, events } = await withService(() => 'early')
      expect((await ask('/', post('x'.repeat(500_000)))).body).toBe('early')
      await expect.poll(() => events).toEqual(['finished', 'disposed'])
    })

    it('waits for a handler whose client has left, and aborts its signal', async () => {
      const [began, abort] = [deferred(), new AbortController()]
      const { call, events, logs } = await withService(async ({ signal }, own) => {
        began.resolve()
        await once(signal, 'abort').then(() => sleep(10))
        own.push('settled')
        signal.throwIfAborted()
      })
      call('/', { signal: abort.signal }).catch(() => {})
      await began.then(() => abort.abort())
      await expect.poll(() => events).toEqual(['finished', 'settled', 'disposed'])
      expect(logs).toEqual([])
    })

    it('stops a stream that the client stops reading', async () => {
      const stopped = deferred()
      const { call, events } = await withService(() => endless(stopped.resolve))
      const reader = (await call('/')).body.getReader()
      await reader.read().then(() => reader.cancel())
      await stopped
      await expect.poll(() => events).toEqual(['finished', 'disposed'])
    })

    it('is waited for by close(), which ends event streams', async () => {
      const began = deferred()
      const quiet = { [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }) }
      const { app, ask, call, events } = await withService(({ path }) => {
        if (path === '/events') return sse(quiet)
        began.resolve()
        return sleep(200, 'done')
      })
      const [stream, slow] = [await call('/events'), ask('/')]
      await began.then(() => app.close())
      expect([(await slow).body, await stream.text(), events.length]).toEqual(['done', ':\n\n', 4])
      expect(
        await ask('/').then(
          ({ status }) => status,
          () => 'refused',
        ),
      ).toBe(isUnderFetch ? 503 : 'refused')
    })

    it("is forced by close()'s deadline", async () => {
      const began = deferred()
      const { app, ask, events } = await withService(
        () => {
          began.resolve()
          return new Promise(() => {})
        },
        {
          shutdown: { timeout: 50 },
        },
      )
      const stuck = ask('/').then(
        ({ status }) => status,
        () => 'cut',
      )
      await began.then(() => app.close())
      expect([await stuck, events]).toEqual([isUnderFetch ? 503 : 'cut', ['finished', 'disposed']])
    })
  })

  describe('connect middleware', () => {
    it('sets headers, answers by itself, and logs', async () => {
      const lines = []
      const log = morgan(':method :url :status', { stream: { write: (line) => lines.push(line) } })
      const { ask } = await only(() => 'a', {}, log, helmet(), cors())
      expect((await ask('/a')).headers).toMatchObject({
        'x-frame-options': 'SAMEORIGIN',
        'access-control-allow-origin': '*',
      })
      expect((await ask('/b', { method: 'OPTIONS' })).status).toBe(204)
      await expect.poll(() => lines).toEqual(['GET /a 200\n', 'OPTIONS /b 204\n'])
    })

    it.each([
      ['a whole body', (text) => text],
      ['a stream', (text) => Readable.from([text.slice(0, 9), text.slice(9)])],
    ])('compresses %s', async (_what, bodyOf) => {
      const text = Array.from({ length: 50_000 }, (_, index) => Math.sin(index)).join()
      const { call } = await only(
        (context) => {
          context.setHeader('content-type', 'text/plain')
          return bodyOf(text)
        },
        {},
        compression(),
      )
      const response = await call('/', { headers: { 'accept-encoding': 'gzip' } })
      const bytes = Buffer.from(await response.arrayBuffer())
      expect([
        response.headers.get('content-encoding'),
        `${clientUnzips ? bytes : gunzipSync(bytes)}` === text,
      ]).toEqual(['gzip', true])
    })

    it('parses a body, and rewrites a URL', async () => {
      const rewrite = (req, _res, next) => {
        req.url = '/b?c=1'
        return next()
      }
      const { ask } = await only(
        async (context) => [context.path, context.query.c, await context.readBody()],
        {},
        rewrite,
        express.json(),
      )
      expect((await ask('/a', post('[1]', undefined, { 'content-length': '3' }))).body).toEqual(['/b', '1', [1]])
    })

    it('keeps a session', async () => {
      const { ask } = await only(
        ({ req }) => ({ count: (req.session.count = (req.session.count ?? 0) + 1) }),
        {},
        expressSession({ secret: 'a', resave: false, saveUninitialized: false }),
      )
      const cookie = (await ask('/')).headers['set-cookie'].split(';')[0]
      expect((await ask('/', { headers: { cookie } })).body).toEqual({ count: 2 })
    })
  })

  describe('the addons', () => {
    it('serve files, ranges and 304s', async () => {
      const { ask } = await serveOn(engine, {}, staticFiles('docs'))
      const { headers, body } = await ask('/security.md')
      expect(body).toContain('# Security')
      expect(await ask('/security.md', { headers: { range: 'bytes=2-9' } })).toMatchObject({
        status: 206,
        body: 'Security',
      })
      const cached = { 'if-none-match': headers.etag, 'cache-control': 'max-age=0' }
      expect((await ask('/security.md', { headers: cached })).status).toBe(304)
      expect(await ask('/security.md', { method: 'HEAD' })).toMatchObject({
        body: '',
        headers: { 'content-length': headers['content-length'] },
      })
    })

    it('keep a session', async () => {
      const count = ({ scope }) => {
        const session = scope.get(Session)
        session.set('count', (session.get('count') ?? 0) + 1)
        return [session.get('count')]
      }
      const { ask } = await only(count, {}, sessions({ secret: 'a' }))
      const cookie = (await ask('/')).headers['set-cookie'].split(';')[0]
      expect((await ask('/', { headers: { cookie } })).body).toEqual([2])
    })
  })
})
