import { createReadStream } from 'node:fs'
import { PassThrough, Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { sse } from 'ingress'
import { describe, expect, it } from 'vitest'
import { deferred, head, serveHandler } from '../../../../test/support/serve.ts'

it.each([0, Infinity, 2 ** 31])('sends no heartbeat for %d', async (heartbeat) => {
  const events = async function* () {
    yield sleep(50, 'only')
  }
  const { request } = await serveHandler(() => sse(events(), { heartbeat }))
  expect((await request('/')).text).toBe(':\n\ndata: only\n\n')
})

const TEXT = 'text/plain; charset=utf-8'

async function* letters() {
  yield 'a'
  yield Buffer.from('b')
}

describe('streams', () => {
  const failsAfter = (...chunks) =>
    async function* () {
      yield* chunks
      await new Promise(setImmediate)
      throw new Error('disk failed')
    }

  it('breaks the response when a stream fails after its first byte, and logs once', async () => {
    const { app, logs, open } = await serveHandler(() => Readable.from(failsAfter('ab')()))
    await expect((await fetch(app.url)).text()).rejects.toThrow('terminated')
    expect(logs).toMatchObject([{ level: 'error', err: { message: 'disk failed' } }])

    const client = await open()
    const reset = new Promise((resolve) => client.socket.on('error', resolve))
    client.send('GET / HTTP/1.0\r\n\r\n')
    expect((await reset).code).toBe('ECONNRESET')
  })

  it('breaks a response that is shorter than its declared length', async () => {
    const { app } = await serveHandler(({ res }) => {
      res.setHeader('content-length', 5)
      return letters()
    })
    await expect(fetch(app.url).then((response) => response.text())).rejects.toThrow()
  })

  it.each([
    ['a generator that throws', failsAfter()],
    ['a missing file', () => createReadStream('/no/such/file')],
    ['events from a missing file', () => sse(createReadStream('/no/such/file'))],
    ['a Map', () => new Map([[1, 2]])],
    ['a stream of objects', () => Readable.from([{}])],
    [
      'an event stream that throws',
      () => sse({ [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(new Error('no')) }) }),
    ],
    [
      'a circular object',
      (context) => {
        context.query.self = context.query
        return [context.query]
      },
    ],
  ])('takes %s as an ordinary error', async (_name, handler) => {
    const onError = (context) => Object.assign(context, { body: 'handled', error: null })
    const slowToUnwind = async (_context, next) => {
      await next()
      await new Promise((resolve) => setTimeout(resolve, 20))
    }
    const { request } = await serveHandler(handler, { onError }, slowToUnwind)
    expect(await request('/')).toMatchObject({ status: 500, text: 'handled', headers: { 'content-type': TEXT } })
  })

  const SOURCES = {
    'a Node stream': (ended) =>
      new Readable({
        read() {
          this.push('x'.repeat(1000))
        },
      }).on('close', ended),
    'a Node stream that has gone quiet': (ended) => {
      const stream = new PassThrough().on('close', ended)
      stream.write('x')
      return stream
    },
    'a web stream that has gone quiet': (ended) =>
      new ReadableStream({ start: (controller) => controller.enqueue('x'), cancel: ended }),
    'a Response': (ended) =>
      new Response(
        new ReadableStream({ pull: (controller) => controller.enqueue(new Uint8Array(1000)), cancel: ended }),
      ),
    'an iterable': (ended) => ({
      [Symbol.asyncIterator]: () => ({ next: async () => ({ value: 'x' }), return: ended }),
    }),
    events: (ended) => sse({ [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}), return: ended }) }),
  }

  describe.each(Object.keys(SOURCES))('%s', (kind) => {
    async function start(prepare = (_context) => {}) {
      const [ended, disposed] = [deferred(), deferred()]
      const services = [{ provide: 'resource', useFactory: () => ({ [Symbol.dispose]: disposed.resolve }) }]
      const handler = (context) => {
        context.scope.get('resource')
        prepare(context)
        return SOURCES[kind](ended.resolve)
      }
      return { ...(await serveHandler(handler, { services })), done: Promise.all([ended, disposed]) }
    }

    it('is closed and the scope disposed when the client leaves, with nothing logged', async () => {
      const { open, done, logs } = await start()
      const client = await open()
      client.send(head('GET /'))
      await client.until(/\r\n\r\n./)
      client.socket.destroy()
      await done
      expect(logs).toEqual([])
    })

    it('is closed when an error takes its place', async () => {
      const ended = deferred()
      const fails = (_context, next) => next().then(() => Promise.reject(new Error('afterwards')))
      expect((await (await serveHandler(() => SOURCES[kind](ended.resolve), {}, fails)).request('/')).status).toBe(500)
      await ended
    })

    it('is closed on HEAD', async () => {
      const { request, done } = await start()
      expect(await request('/', { method: 'HEAD' })).toMatchObject({ status: 200, text: '' })
      await done
    })

    if (kind === 'a Response') return
    it('is closed under a 304', async () => {
      const { request, done } = await start(({ res }) => (res.statusCode = 304))
      expect(await request('/')).toMatchObject({ status: 304, text: '' })
      await done
    })
  })

  it('closes a stream that middleware replaced', async () => {
    const stream = new PassThrough()
    const { request } = await serveHandler(
      () => stream,
      {},
      async (context, next) => {
        await next()
        context.body = 'other'
      },
    )
    expect((await request('/')).text).toBe('other')
    await expect.poll(() => stream.destroyed).toBe(true)
  })

  it('reads no faster than the client', async () => {
    let [pulled, response] = [0, undefined]
    const { open } = await serveHandler(async function* ({ res }) {
      response = res
      for (; pulled < 10_000; pulled++) yield Buffer.alloc(65_536)
    })
    const client = await open()
    client.socket.pause().write(head('GET /'))
    await expect.poll(() => response?.socket.writableLength > 0 && response.writableNeedDrain).toBe(true)
    expect(response.writableLength).toBeLessThan(200_000)
    expect(pulled).toBeLessThan(1000)
  })
})

it('writes server-sent events, keeping line breaks inside their fields', async () => {
  const { request } = await serveHandler(() =>
    sse(['a\r\nb', { event: 'x\ndata: y', id: 1, data: { n: 1 } }, { data: 1, other: 2 }]),
  )
  expect(await request('/')).toMatchObject({
    headers: { 'content-type': 'text/event-stream; charset=utf-8' },
    text: 'data: a\ndata: b\n\nevent: x data: y\nid: 1\ndata: {"n":1}\n\ndata: {"data":1,"other":2}\n\n',
  })
})

it('keeps a quiet event stream open with comments', async () => {
  const client = await (await serveHandler(() => sse(new PassThrough(), { heartbeat: 5 }))).open()
  client.send(head('GET /'))
  expect(await client.until(/(:\n\n[^]*){3}/)).toContain('200 OK')
})
