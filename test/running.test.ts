// What a service needs in production, on each engine.
import { once } from 'node:events'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import ingress, { endpoint, html, HttpError, Int, Route, sse, Use } from 'ingress'
import { accessLog } from 'ingress/access-log'
import { Authenticate, authentication, Authorize, bearer, Principal, Public, signToken } from 'ingress/auth'
import { etag } from 'ingress/etag'
import { Doc, openapiDocument } from 'ingress/openapi'
import { timeout } from 'ingress/timeout'
import { Upgrade, websockets } from 'ingress/ws'
import { decodeJwt } from 'jose'
import { describe, expect, it } from 'vitest'
import { parse, stringify } from 'yaml'
import { z } from 'zod'
import { ENGINES, serveOn } from './support/engines.ts'
import { sh } from './support/install.ts'
import { project } from './support/project.ts'
import { deferred, serve, startError } from './support/serve.ts'
import { dial } from './support/sockets.ts'

const secret = 'a secret of at least thirty-two bytes'
const fail = (error) => Promise.reject(error)

describe.each(['HTTP/1.1', 'app.fetch'])('on %s', (name) => {
  const on = (options, ...uses) => serveOn(ENGINES[name], options, ...uses)
  const only = (handle, ...uses) =>
    on({ endpoints: [endpoint.get('a/:id?', ({ context }) => handle(context))] }, ...uses)

  describe('accessLog', () => {
    it.each([
      [200, () => 'a'],
      [204, () => {}],
      [409, () => fail(new HttpError(409))],
      [500, () => fail(new Error('no'))],
      [500, () => ({ unsendable: new Set([1]) })],
    ])('logs the %i that was sent', async (status, handle) => {
      const { ask, logs } = await only(handle, accessLog())
      expect((await ask('/a/1?secret=1', { headers: { 'x-request-id': 'r1' } })).headers['x-request-id']).toBe('r1')
      await expect
        .poll(() => logs.filter(({ level }) => level === 'info'))
        .toMatchObject([{ method: 'GET', path: '/a/1', route: '/a/:id?', status, ms: expect.any(Number), reqId: 'r1' }])
    })

    it('logs 499 for a client that left first', async () => {
      const [began, abort] = [deferred(), new AbortController()]
      const { call, logs } = await only(({ signal }) => (began.resolve(), once(signal, 'abort')), accessLog())
      call('/a', { signal: abort.signal }).catch(() => {})
      await began.then(() => abort.abort())
      await expect.poll(() => logs).toMatchObject([{ status: 499 }])
    })
  })

  describe('etag', () => {
    it.each([[() => ({ a: 1 })], [() => 'a'], [() => html`<p>`], [() => Buffer.from('a')]])(
      'tags %s, and answers 304',
      async (handle) => {
        const { ask } = await only(handle, etag())
        const tag = (await ask('/a')).headers.etag
        expect(await ask('/a', { headers: { 'if-none-match': `"other", ${tag}` } })).toMatchObject({
          status: 304,
          body: '',
          headers: { etag: tag },
        })
        expect((await ask('/a', { headers: { 'if-none-match': '"other"' } })).status).toBe(200)
      },
    )

    const DAY = 'Tue, 01 Jun 2027 00:00:00 GMT'
    it.each([
      [{ 'if-none-match': 'W/"v1"' }, 304],
      [{ 'if-modified-since': DAY }, 304],
      [{ 'if-modified-since': DAY.replace('2027', '2026') }, 200],
      [{ 'if-modified-since': DAY, 'if-none-match': '"v0"' }, 200],
    ])("answers %j with %i by a stream's own validators", async (headers, status) => {
      const { ask } = await only(
        (context) => (context.setHeader('etag', '"v1"'), context.setHeader('last-modified', DAY), Readable.from(['a'])),
        etag(),
      )
      expect((await ask('/a', { headers })).status).toBe(status)
    })

    it('tags no error', async () => {
      expect((await (await only(() => fail(new HttpError(404)), etag())).ask('/a')).headers.etag).toBeUndefined()
    })
  })

  describe('timeout', () => {
    it('answers 503, aborts the signal, and drops what comes late', async () => {
      const aborted = deferred()
      const { ask, logs } = await only(
        ({ signal }) => once(signal, 'abort').then(() => (aborted.resolve(signal.reason.status), 'late')),
        timeout(30),
      )
      expect([await ask('/a'), await aborted, logs.length]).toMatchObject([
        { status: 503, body: { detail: 'No answer in 30 ms' } },
        503,
        1,
      ])
    })

    it('stands on one route, and logs nothing more for work that obeys the signal', async () => {
      const slow = ({ context: { signal } }) => sleep(150, 'done', { signal })
      const { ask, logs } = await on({
        endpoints: [endpoint.get('a', { use: [Use(timeout(30))] }, slow), endpoint.get('b', slow)],
      })
      expect([(await ask('/a')).status, (await ask('/b')).status, logs.length]).toEqual([503, 200, 1])
    })

    it.each([
      [(items) => items, 'ab'],
      [(items) => sse(items), 'data: b'],
    ])('and etag leave the stream of %s intact', async (wrap, text) => {
      const items = async function* () {
        yield 'a'
        yield sleep(100, 'b')
      }
      const { body, headers } = await (await only(() => wrap(items()), timeout(30), etag())).ask('/a')
      expect([body, headers.etag]).toEqual([expect.stringContaining(text), undefined])
    })
  })

  describe('Public', () => {
    @Authenticate()
    class Routes {
      @Route('open', 'GET', 'POST') @Public() open(principal: Principal) {
        return [principal.id ?? 'nobody']
      }
      @Route.Put('open') put() {}
      @Route.Get('shut') shut() {}
      @Route.Get('roles') @Public() @Authorize('admin') roles() {}
      @Route.Get('admin/a') @Public() admin() {}
    }
    const detours = (context, next) => {
      if (context.query.to) context.path = context.query.to
      return context.query.instead ? void (context.body = 'a secret') : next()
    }
    const start = () =>
      on(
        { controllers: [Routes] },
        authentication(bearer({ secret })),
        Authenticate(),
        ['/admin', Authorize()],
        detours,
      )

    it.each([
      ['GET /open', 200],
      ['HEAD /%6Fpen', 200],
      ['PUT /open', 401],
      ['GET /shut', 401],
      ['GET /none', 401],
      ['GET /roles', 401],
      ['GET /admin/a', 401],
      ['GET /open?to=/shut', 401],
      ['GET /open?instead=1', 401],
    ])('gives %s a %i with no token', async (line, status) => {
      const [method, path] = line.split(' ')
      expect((await (await start()).ask(path, { method })).status).toBe(status)
    })

    it('still knows a caller whose token holds, and lets in one whose token does not', async () => {
      const { ask, app } = await start()
      const as = async (expiresIn) => ({
        headers: { authorization: `Bearer ${await signToken({ sub: 7 }, { secret, expiresIn })}` },
      })
      expect([(await ask('/open', await as('1h'))).body, (await ask('/open', await as(-1))).body]).toEqual([
        ['7'],
        ['nobody'],
      ])
      const { get, put } = openapiDocument(app).paths['/open']
      expect([get.security, put.security.length]).toEqual([undefined, 1])
    })
  })

  describe('body formats', () => {
    const yaml = { bodyFormats: [{ type: 'application/yaml', read: (bytes) => parse(`${bytes}`), write: stringify }] }
    const calls = []
    class Reports {
      @Route.Get('report') @Route.Produces('text/csv', 'application/json') report() {
        calls.push('report')
        return 'a,b'
      }
    }
    const start = () =>
      on({ controllers: [Reports], endpoints: [endpoint.post('/', { body: { n: Int } }, ({ body }) => body)] }, yaml)
    const post = (body, accept) => ({ method: 'POST', body, headers: { 'content-type': 'application/yaml', accept } })

    it.each([
      [
        'n: 1\nmore: 2',
        'application/yaml',
        { body: 'n: 1\n', headers: { 'content-type': 'application/yaml', vary: 'Accept' } },
      ],
      ['n: 1', 'text/html', { status: 200, body: { n: 1 } }],
      ['n: x', 'application/yaml', { status: 400, body: { errors: [{ name: 'n' }] } }],
      ['n: [', '*/*', { status: 400, body: { detail: expect.stringContaining('not valid application/yaml') } }],
      ['n: &a [*a]', '*/*', { status: 400 }],
    ])('read %j, and answer for %s', async (body, accept, expected) => {
      expect(await (await start()).ask('/', post(body, accept))).toMatchObject(expected)
    })

    it('are limited by Produces, which refuses before the handler runs', async () => {
      const { ask } = await start()
      calls.length = 0
      expect([(await ask('/report', { headers: { accept: 'application/yaml' } })).status, calls]).toEqual([406, []])
      expect(await ask('/report')).toMatchObject({
        body: 'a,b',
        headers: { 'content-type': 'text/csv; charset=utf-8' },
      })
      expect(await ask('/report', { headers: { accept: 'application/json' } })).toMatchObject({
        body: 'a,b',
        headers: { 'content-length': '5' },
      })
    })
  })

  it('gives Route.All the methods that have no route of their own', async () => {
    class Any {
      @Route.All('a') any({ method }) {
        return method
      }
      @Route.Get('a') own() {
        return 'own'
      }
    }
    const { ask, app } = await on({ controllers: [Any] })
    expect(
      await Promise.all(['GET', 'PUT', 'PROPFIND'].map(async (method) => (await ask('/a', { method })).body)),
    ).toEqual(['own', 'PUT', 'PROPFIND'])
    expect(openapiDocument(app).paths['/a']).toMatchObject({ get: { operationId: 'Any_own' }, put: {} })
  })

  it("sends an error's extensions, which cannot replace its status", async () => {
    const { ask } = await only(() => fail(new HttpError(402, 'Too low', { extensions: { balance: 3n, status: 200 } })))
    expect((await ask('/a')).body).toEqual({ title: 'Payment Required', status: 402, detail: 'Too low', balance: '3' })
  })
})

it('leaves a WebSocket open past a timeout', async () => {
  const join = endpoint.upgrade('/', { inject: { upgrade: Upgrade } }, async (_input, { upgrade }) => {
    const socket = await upgrade.accept()
    socket.send(await sleep(150, 'still here'))
  })
  const { app } = await serve(
    ingress({ endpoints: [join] })
      .use(timeout(50))
      .use(etag())
      .use(websockets()),
  )
  expect(await (await dial(app.url)).next()).toBe('still here')
})

it('stops the start for a method that is both public and not', async () => {
  class Torn {
    @Route.Get() @Authenticate() @Public() show() {}
  }
  expect((await startError(ingress(Torn).use(authentication(bearer({ secret }))))).message).toContain(
    'both @Authenticate and @Public',
  )
})

it('signs a token for an hour by default, and refuses what it cannot use', async () => {
  const { iat, exp } = decodeJwt(await signToken({ sub: 'a' }, { secret }))
  expect(exp - iat).toBeCloseTo(3600, -1)
  for (const options of [{ secret: '' }, { secret, expiresIn: '60' }, { secret, expires: '1h' }]) {
    await expect(signToken({}, options)).rejects.toMatchObject({ code: 'APP_INVALID' })
  }
})

it('describes other statuses, and the whole of info', () => {
  class Books {
    @Route.Get() @Doc({ responses: { 404: 'No such book', 202: z.object({ job: z.string() }) } }) show() {}
  }
  const info = {
    title: 'A',
    version: '1',
    license: { name: 'MIT' },
    contact: { name: 'Support' },
    termsOfService: '/terms',
    summary: 'B',
  }
  const document = openapiDocument(ingress(Books), info)
  expect(document).toMatchObject({ info })
  expect(document.paths['/'].get.responses).toMatchObject({
    404: { description: 'No such book', content: { 'application/problem+json': {} } },
    202: { content: { 'application/json': { schema: { required: ['job'] } } } },
  })
})

it('discovers classes that have a lifetime, and logs access with the default logger', { timeout: 60_000 }, async () => {
  const folder = await project({
    'package.json': { type: 'module' },
    'tsconfig.json': { compilerOptions: { experimentalDecorators: false } },
    'parts/all.ts': `import { Injectable, Route } from 'ingress'
      @Injectable({ lifetime: 'singleton' }) export class Count { n = 0 }
      @Injectable({ lifetime: 'service' }) export class Visit { n: number; constructor(count: Count) { this.n = ++count.n } }
      export class Home { @Route.Get() show(visit: Visit) { return visit.n } }`,
    'main.ts': `import ingress, { discover } from 'ingress'; import { accessLog } from 'ingress/access-log'
      const app = ingress({ strict: true }).use(accessLog()).use(await discover('parts'))
      for (const _ of [1, 2]) console.log(await (await app.fetch(new Request('http://localhost/'))).text())`,
  })
  expect(await sh('node --import ingress/register main.ts 2>&1', folder)).toMatch(
    /"level":"info".*"status":200.*\n1\n.*\n2\n/,
  )
})
