import { Readable } from 'node:stream'
import { endpoint, html, HttpError, ingress, type Context } from 'ingress'
import { assertPreconditions, etag } from 'ingress/etag'
import { describe, expect, it, onTestFinished } from 'vitest'
import { ENGINES, serveOn } from '../../../test/support/engines.ts'
import { deferred } from '../../../test/support/serve.ts'

const DAY = 'Tue, 01 Jun 2027 00:00:00 GMT'
const BEFORE = 'Mon, 31 May 2027 23:59:59 GMT'

describe.each(Object.entries(ENGINES))('on %s', (_name, engine) => {
  function start(handle, ...outer) {
    const endpoints = [endpoint.get, endpoint.put].map((route) => route('a', ({ context }) => handle(context)))
    return serveOn(engine, { endpoints }, ...outer, etag())
  }

  describe('a Response or a Blob', () => {
    it.each([
      ['Response.json', (text) => Response.json(text), 'application/json'],
      ['a large Response', (text) => new Response(text.repeat(2 ** 21)), 'text/plain;charset=UTF-8'],
      ['a Response of a Blob', (text) => new Response(new Blob([text, text], { type: 'text/csv' })), 'text/csv'],
      ['a Blob', (text) => new Blob([text, text], { type: 'text/csv' }), 'text/csv'],
      ['a File', (text) => new File([text], 'a.csv', { type: 'text/csv' }), 'text/csv'],
    ])('is tagged by its bytes: %s', async (_what, make, type) => {
      let text = 'a'
      const { call } = await start(() => make(text))
      const ask = async (init?) => {
        const response = await call('/a', init)
        const { status, headers } = response
        return { status, tag: headers.get('etag'), type: headers.get('content-type'), text: await response.text() }
      }
      const first = await ask()
      expect(first).toEqual({ status: 200, tag: expect.stringMatching(/^W\/"/), type, text: await make('a').text() })
      expect((await ask({ method: 'HEAD' })).tag).toBe(first.tag)
      const headers = { 'if-none-match': first.tag }
      expect(await ask({ headers })).toMatchObject({ status: 304, tag: first.tag, text: '' })
      text = 'b'
      expect((await ask({ headers })).status).toBe(200)
    })

    it('keeps its own headers, and its own tag', async () => {
      const { ask } = await start(({ query }) => Response.json(1, { headers: { ...query, 'set-cookie': 'a=1' } }))
      expect((await ask('/a?x-own=1')).headers).toMatchObject({ 'x-own': '1', 'set-cookie': 'a=1' })
      expect((await ask('/a?etag="v1"')).headers.etag).toBe('"v1"')
    })

    it.each([[() => Response.json(1)], [() => new Blob(['1'])]])('lends no tag to what replaces %s', async (make) => {
      const replace = async (context, next) => {
        await next()
        context.body = Readable.from(['other'])
      }
      const { body, headers } = await (await start(make, replace)).ask('/a')
      expect([body, headers.etag]).toEqual(['other', undefined])
    })

    it('goes out as it comes if its stream waits', async () => {
      const opened = deferred()
      const { call } = await start(() => new Response(new ReadableStream({ start: opened.resolve })))
      const answer = call('/a')
      const controller = await opened
      controller.enqueue(Buffer.from('a'))
      const response = await answer
      controller.enqueue(Buffer.from('b'))
      controller.close()
      expect([await response.text(), response.headers.get('etag')]).toEqual(['ab', null])
    })

    it.each([1, 65_536])('is not read far ahead if it never ends, in chunks of %i', async (size) => {
      let pulls = 0
      const cancelled = deferred()
      const pull = (controller) => {
        pulls++
        controller.enqueue(new Uint8Array(size))
      }
      const { ask } = await start(() => new Response(new ReadableStream({ pull, cancel: cancelled.resolve })))
      expect((await ask('/a', { method: 'HEAD' })).headers.etag).toBeUndefined()
      await cancelled
      expect(pulls).toBeLessThan(70)
      expect(pulls * size).toBeLessThan(2 ** 21)
    })

    it('is a 500 if its stream fails at once', async () => {
      const pull = () => Promise.reject(new Error('meant'))
      const { ask, logs } = await start(() => new Response(new ReadableStream({ pull })))
      expect([(await ask('/a')).status, logs]).toMatchObject([500, [{ err: { message: 'meant' } }]])
    })
  })

  describe('a conditional GET', () => {
    it.each([
      [{ 'if-match': '"v1"' }, 412],
      [{ 'if-match': 'W/"v2"' }, 412],
      [{ 'if-match': '"v1", "v2"' }, 200],
      [{ 'if-match': '*' }, 200],
      [{ 'if-match': '"v1"', 'if-none-match': '"v2"' }, 412],
      [{ 'if-match': '"v2"', 'if-unmodified-since': BEFORE }, 200],
      [{ 'if-unmodified-since': BEFORE }, 412],
      [{ 'if-unmodified-since': DAY }, 200],
      [{ 'if-unmodified-since': 'foo 1999 GMT' }, 200],
      [{ 'if-modified-since': 'foo 2099 GMT' }, 200],
      [{ 'if-modified-since': 'Wed, 31 Jun 2099 00:00:00 GMT' }, 200],
      [{ 'if-modified-since': `${DAY}, ${DAY}` }, 200],
      [{ 'if-modified-since': 'Tue Jun  1 00:00:00 2027' }, 304],
      [{ 'if-modified-since': 'Mon May 31 23:59:59 2027' }, 200],
      [{ 'if-modified-since': 'Tuesday, 01-Jun-27 00:00:00 GMT' }, 304],
      [{ 'if-modified-since': 'Sunday, 06-Nov-94 08:49:37 GMT' }, 200],
    ])('answers %j with %i', async (headers, status) => {
      const { ask } = await start((context) => {
        context.setHeader('etag', '"v2"')
        context.setHeader('last-modified', DAY)
        return 'text'
      })
      expect((await ask('/a', { headers })).status).toBe(status)
    })

    it.each([
      [{ 'if-none-match': '*' }, 304],
      [{ 'if-match': '"v1"' }, 412],
    ])('answers %j for a stream with no tag with %i, and closes it', async (headers, status) => {
      const stream = Readable.from(['a'])
      const { ask } = await start(() => stream)
      expect((await ask('/a', { headers })).status).toBe(status)
      await expect.poll(() => stream.destroyed).toBe(true)
    })

    it('leaves a 404 as it is', async () => {
      expect((await (await start(() => 1)).ask('/none', { headers: { 'if-match': '"v1"' } })).status).toBe(404)
    })
  })

  describe('a conditional write', () => {
    const V2 = { etag: '"v2"', lastModified: new Date(Date.parse(DAY) + 500) }

    it.each([
      [{}, V2, 204],
      [{ 'if-match': '"v2"' }, V2, 204],
      [{ 'if-match': '"v1"' }, V2, 412],
      [{ 'if-match': '*' }, undefined, 412],
      [{ 'if-unmodified-since': DAY }, V2, 204],
      [{ 'if-unmodified-since': BEFORE }, V2, 412],
      [{ 'if-none-match': '*' }, V2, 412],
      [{ 'if-none-match': '*' }, undefined, 204],
    ])('with %j, of %j, is answered with %i', async (headers, current, status) => {
      let isWritten = false
      const { ask, app, logs } = await start((context) => {
        assertPreconditions(context, current)
        isWritten = true
      })
      expect([(await ask('/a', { method: 'PUT', headers })).status, isWritten]).toEqual([status, status === 204])
      await app.close()
      expect(logs).toEqual([])
    })

    it('is warned of once if its handler does not ask', async () => {
      const { ask, app, logs } = await start(() => {})
      for (const tag of ['"v1"', '"v2"']) await ask('/a', { method: 'PUT', headers: { 'if-match': tag } })
      await app.close()
      expect(logs).toMatchObject([{ level: 'warn', route: '/a', msg: expect.stringContaining('assertPreconditions') }])
    })
  })
})

const fail = (error) => Promise.reject(error)

describe.each(['HTTP/1.1', 'app.fetch'])('on %s', (name) => {
  const on = (options, ...uses) => serveOn(ENGINES[name], options, ...uses)
  const only = (handle, ...uses) =>
    on({ endpoints: [endpoint.get('a/:id?', ({ context }) => handle(context))] }, ...uses)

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
      const { ask } = await only((context) => {
        context.setHeader('etag', '"v1"')
        context.setHeader('last-modified', DAY)
        return Readable.from(['a'])
      }, etag())
      expect((await ask('/a', { headers })).status).toBe(status)
    })

    it('tags no error', async () => {
      expect((await (await only(() => fail(new HttpError(404)), etag())).ask('/a')).headers.etag).toBeUndefined()
    })
  })
})

it('answers in the turn of the request, with the tag that clients have stored', async () => {
  const app = ingress().use(etag())
  app.use((context: Context) => void (context.body = 'abc'))
  await app.start()
  onTestFinished(() => app.stop())
  const response = app.fetch(new Request('http://localhost/'))
  expect(response).toBeInstanceOf(Response)
  expect((await response).headers.get('etag')).toBe('W/"qZk-NkcGgWq6PiVxeFDCbJzQ2J0"')
})
