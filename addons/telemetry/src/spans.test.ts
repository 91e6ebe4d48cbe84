import { once } from 'node:events'
import { createServer } from 'node:http'
import { Readable } from 'node:stream'
import { setImmediate as turn } from 'node:timers/promises'
import { SpanStatusCode, trace } from '@opentelemetry/api'
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node'
import ingress, { endpoint, HttpError, sse } from 'ingress'
import { telemetry } from 'ingress/telemetry'
import { beforeEach, describe, expect, it, onTestFinished, vi } from 'vitest'
import { ENGINES, serveOn } from '../../../test/support/engines.ts'
import { deferred } from '../../../test/support/serve.ts'

const exporter = new InMemorySpanExporter()
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register()
beforeEach(() => exporter.reset())

const named = (name) => exporter.getFinishedSpans().filter((span) => span.name === name)
async function finished(name, count = 1) {
  await expect.poll(() => named(name)).toHaveLength(count)
  return named(name).at(-1)
}

describe.each(Object.entries(ENGINES))('on %s', (name, engine) => {
  const start = (handle) =>
    serveOn(engine, { endpoints: [endpoint.get('a', ({ context }) => handle(context))] }, telemetry())

  describe("a request's span", () => {
    it('is an error when the stream fails after its first chunk', async () => {
      const { ask } = await start(async function* () {
        yield 'a'
        throw new RangeError('meant')
      })
      await ask('/a').catch(() => {})
      expect(await finished('GET /a')).toMatchObject({
        status: { code: SpanStatusCode.ERROR },
        attributes: { 'error.type': 'RangeError', 'http.response.status_code': 200 },
        events: [{ attributes: { 'exception.message': 'meant' } }],
      })
    })

    it('is an error when the client leaves before the head', async () => {
      const [began, abort] = [deferred(), new AbortController()]
      const { call } = await start(({ signal }) => {
        began.resolve()
        return once(signal, 'abort')
      })
      call('/a', { signal: abort.signal }).catch(() => {})
      await began
      abort.abort()
      expect(await finished('GET /a')).toMatchObject({
        status: { code: SpanStatusCode.ERROR },
        attributes: { 'error.type': 'client_closed' },
      })
    })

    it('is no error when the client leaves a stream of events', async () => {
      const { call } = await start(() => sse(new Readable({ objectMode: true, read() {} })))
      await (await call('/a')).body.cancel()
      expect((await finished('GET /a')).status.code).toBe(SpanStatusCode.UNSET)
    })

    it('is no error for a refusal', async () => {
      await (await start(() => Promise.reject(new HttpError(409)))).ask('/a')
      expect((await finished('GET /a')).status.code).toBe(SpanStatusCode.UNSET)
    })

    it('has the server, the version, and the query without its secrets', async () => {
      const { ask, url } = await start(() => 1)
      const secrets = ['sig', 'X-Amz-Signature', 'access_token', 'apiKey', '%70assword', 'user[pass]', 'code']
      const query = (value) => ['page=2', 'sortKey=a', 'token', ...secrets.map((one) => `${one}=${value}`)].join('&')
      await ask(`/a?${query('x=y')}`)
      const { attributes } = await finished('GET /a')
      const { hostname, port } = new URL(url)
      expect(attributes).toMatchObject({
        'url.path': '/a',
        'url.query': query('REDACTED'),
        'server.address': hostname,
        'server.port': Number(port || 80),
      })
      const versions = { 'HTTP/1.1': '1.1', 'HTTP/2': '2', 'HTTP/2 over TLS': '2' }
      expect(attributes['network.protocol.version']).toBe(versions[name])
    })

    it('keeps a method that is not known beside _OTHER', async () => {
      await (await start(() => 1)).ask('/none', { method: 'PROPFIND' })
      expect((await finished('HTTP')).attributes).toMatchObject({
        'http.request.method': '_OTHER',
        'http.request.method_original': 'PROPFIND',
      })
    })

    it('names a method that the environment lists', async () => {
      vi.stubEnv('OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS', 'GET, PROPFIND')
      onTestFinished(() => vi.unstubAllEnvs())
      await (await start(() => 1)).ask('/none', { method: 'PROPFIND' })
      expect((await finished('PROPFIND')).attributes['http.request.method_original']).toBeUndefined()
    })
  })

  describe('a span inside a streamed body', () => {
    async function* rows() {
      for (let count = 0; count < 2; count++) {
        await turn()
        trace.getTracer('test').startSpan('row').end()
        yield Buffer.from('row')
      }
    }
    const shared = { [Symbol.asyncIterator]: rows }

    it.each([
      ['a generator', rows],
      ['an iterable that requests share', () => shared],
      ['a Node stream', () => Readable.from(rows())],
      ['a web stream', () => ReadableStream.from(rows())],
      ['a Response', () => new Response(ReadableStream.from(rows()))],
      ['events', () => sse(rows())],
    ])("is a child of its own request's, in %s", async (_what, make) => {
      const { ask } = await start(make)
      await ask('/a')
      await ask('/a')
      await finished('GET /a', 2)
      const [first, second] = named('GET /a').map((span) => span.spanContext().spanId)
      expect(named('row').map((span) => span.parentSpanContext?.spanId)).toEqual([first, first, second, second])
    })
  })
})

it("begins the path and the route with a host's baseUrl, and the route with only so many", async () => {
  const app = ingress({ endpoints: [endpoint.get('books/:id', () => 1)] }).use(telemetry())
  await app.start()
  const host = createServer((req, res) => {
    const [, baseUrl, url] = /^(\/\w+)(.*)/.exec(req.url)
    app.handler(Object.assign(req, { baseUrl, url }), res)
  })
  await once(host.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => app.close().then(() => void host.close()))

  for (let count = 1; count <= 40; count++) {
    await (await fetch(`http://127.0.0.1:${host.address().port}/v${count}/books/7`)).text()
  }
  const { attributes } = await finished('GET /v1/books/:id')
  expect(attributes).toMatchObject({ 'url.path': '/v1/books/7', 'http.route': '/v1/books/:id' })
  expect((await finished('GET /books/:id', 8)).attributes['url.path']).toBe('/v40/books/7')
})
