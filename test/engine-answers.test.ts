// What becomes of refusals, statuses, lengths and headers, on every engine.
import { Readable } from 'node:stream'
import ingress, { endpoint, HttpError, redirect, Route } from 'ingress'
import { describe, expect, it } from 'vitest'
import { ENGINES, limitsOn, serveOn } from './support/engines.ts'

const refusal = () => new Response('no', { status: 401 })
const presetting = (values) => (context, next) => {
  Object.assign(context, values)
  return next()
}

describe.each(Object.entries(ENGINES))('on %s', (name, engine) => {
  const only = (handle, ...uses) =>
    serveOn(engine, { endpoints: [endpoint.get('/', ({ context }) => handle(context))] }, ...uses)

  describe.each([
    ['alone', (_context, next) => next()],
    ['after a status of 200 was set', presetting({ status: 200 })],
    ['after a status of 204 was set', presetting({ status: 204 })],
    [
      'after a status of 200 was set on res',
      ({ res }, next) => {
        res.statusCode = 200
        return next()
      },
    ],
    ['after connect middleware', (_req, _res, next) => next()],
  ])('a middleware that stops, %s', (_when, outer) => {
    it.each([
      ['false', () => false, { status: 403 }],
      ['a promise of false', async () => false, { status: 403 }],
      ['a Response', refusal, { status: 401, body: 'no' }],
      ['a redirect', () => redirect('/login'), { status: 302, headers: { location: '/login' } }],
      ['an HttpError', () => new HttpError(429), { status: 429 }],
      [
        'false and a status',
        (context) => {
          context.status = 401
          return false
        },
        { status: 401 },
      ],
    ])('refuses with %s', async (_what, guard, expected) => {
      expect(await (await only(() => 'open', outer, guard)).ask('/')).toMatchObject(expected)
    })
  })

  describe('a middleware that stops', () => {
    it('refuses with a Response, whatever body was set before', async () => {
      const { ask } = await only(() => 'open', presetting({ body: 'default' }), refusal)
      expect(await ask('/')).toMatchObject({ status: 401, body: 'no' })
    })

    it('refuses for a mounted app', async () => {
      const inner = ingress().use(() => false)
      expect((await (await only(() => 'open', presetting({ status: 200 }), inner)).ask('/')).status).toBe(403)
    })

    it('keeps the body that it set, and its answer to a preflight', async () => {
      const { ask } = await only(
        () => 'open',
        (context) => {
          Object.assign(context, context.method === 'GET' ? { body: 'kept' } : { status: 204 })
          return false
        },
      )
      expect([(await ask('/')).body, (await ask('/', { method: 'OPTIONS' })).status]).toEqual(['kept', 204])
    })
  })

  describe('the status', () => {
    it('is 204 for no answer, though res has been touched', async () => {
      expect((await (await only(({ res }) => void res.setHeader('a', 'b'))).ask('/')).status).toBe(204)
    })

    it('stays 200 when it was set before res was touched', async () => {
      const { ask } = await only((context) => {
        context.status = 200
        void context.res
      })
      expect((await ask('/')).status).toBe(200)
    })

    it('is a 200 that was set on res', async () => {
      const { ask } = await only(({ res }) => void (res.statusCode = 200))
      expect((await ask('/')).status).toBe(limitsOn(name).missesDefaultStatus ? 204 : 200)
    })

    it.each(['404', '404 Not Found', 4040, Number.NaN, 404.5, 0, 101, 404n, undefined, null])(
      'throws where it is set to %o',
      async (status) => {
        let hasGoneOn = false
        const { ask, logs } = await only((context) => {
          context.status = status
          hasGoneOn = true
        })
        expect([(await ask('/')).status, hasGoneOn]).toEqual([500, false])
        expect(logs[0].err.message).toContain('context.status takes a whole number from 200 to 599')
      },
    )
  })

  it.each([
    ['status and json', (res) => res.status(201).json({ a: 1 }), { status: 201, body: { a: 1 } }],
    ['sendStatus', (res) => void res.sendStatus(202), { status: 202, body: 'Accepted' }],
    [
      'setters, in a chain',
      (res) => res.type('text').vary('a').append('b', 'c').location('/d').send('e'),
      { body: 'e', headers: { vary: 'a', b: 'c', location: '/d' } },
    ],
    ['redirect', (res) => res.redirect('/a'), { status: 302, headers: { location: '/a' } }],
    [
      'cookie and send',
      (res) => res.cookie('a', '1').send('b'),
      { body: 'b', headers: { 'set-cookie': expect.stringContaining('a=1') } },
    ],
  ])("lets a handler answer with Express's %s", async (_what, answer, expected) => {
    const { ask, logs } = await only(({ res }) => answer(res))
    expect(await ask('/')).toMatchObject(expected)
    expect(logs).toEqual([])
  })

  describe('a stream of a declared length', () => {
    const sized = (length, body) => (context) => {
      context.setHeader('content-length', length)
      return body()
    }

    it.each([
      ['nothing', () => Readable.from([])],
      ['only empty text', () => Readable.from([''])],
      ['nothing, in a Response', () => new Response(new ReadableStream({ start: (own) => own.close() }))],
      ['too much at once', () => Readable.from(['abcdefgh'])],
    ])('is a 500 if it gives %s', async (_what, body) => {
      const { ask, logs } = await only(sized(5, body))
      expect(await ask('/')).toMatchObject({ status: 500, body: 'Internal Server Error' })
      expect(logs[0].err.message).toContain('its Content-Length is 5')
    })

    it.each([
      [0, []],
      [3, ['é', 'a']],
    ])('is sent if it has its %i bytes', async (length, chunks) => {
      const { ask } = await only(sized(length, () => Readable.from(chunks)))
      expect(await ask('/')).toMatchObject({ status: 200, body: chunks.join('') })
    })

    it('is not read for HEAD', async () => {
      const { ask } = await only(sized(5, () => Readable.from([])))
      expect(await ask('/', { method: 'HEAD' })).toMatchObject({ status: 200, headers: { 'content-length': '5' } })
    })
  })

  it.each([
    ['te', 'gzip'],
    ['http2-settings', 'a'],
    ['proxy-connection', 'close'],
  ])('answers though %s was set, which HTTP/2 forbids', async (header, value) => {
    const { ask } = await only((context) => {
      context.setHeader(header, value)
      return 'a'
    })
    expect(await ask('/')).toMatchObject({ status: 200, body: 'a' })
  })

  describe('an answer that depends on Accept', () => {
    const producing = (handle) => {
      class Pictures {
        @Route.Get('/')
        @Route.Produces('image/png', 'image/webp')
        show(context) {
          return handle(context)
        }
      }
      return serveOn(engine, { controllers: [Pictures] })
    }
    const bytes = Buffer.from('a')

    it.each([
      ['bytes', () => bytes, 'Accept'],
      ['text', () => 'a', 'Accept'],
      ['a stream', () => Readable.from([bytes]), 'Accept'],
      ['a Blob', (context) => new Blob([bytes], { type: context.accepts('image/png', 'image/webp') }), 'Accept'],
      ['a Response', () => new Response(bytes, { headers: { 'content-type': 'image/webp' } }), 'Accept'],
      [
        'bytes that vary otherwise too',
        (context) => {
          context.setHeader('vary', 'Accept-Language')
          return bytes
        },
        'Accept-Language, Accept',
      ],
    ])('says so once, for %s', async (_what, handle, vary) => {
      const { headers } = await (await producing(handle)).ask('/', { headers: { accept: 'image/webp' } })
      expect(headers).toMatchObject({ vary, 'content-type': expect.stringContaining('image/webp') })
    })

    it('says so for a 406', async () => {
      const { ask } = await producing(() => bytes)
      expect(await ask('/', { headers: { accept: 'text/css' } })).toMatchObject({
        status: 406,
        headers: { vary: 'Accept' },
      })
    })

    it('says so for an error that is sent as text or as JSON', async () => {
      const { ask } = await only(() => Promise.reject(Object.assign(new Error('hidden'), { status: 410 })))
      expect(await ask('/')).toMatchObject({ status: 410, headers: { vary: 'Accept' } })
    })
  })
})
