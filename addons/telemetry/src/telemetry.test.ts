import { describe, expect, it } from 'vitest'
import { sh } from '../../../test/support/install.ts'
import { lacks } from '../../../test/support/programs.ts'
import { project } from '../../../test/support/project.ts'
import { startNats } from '../../../test/support/servers.ts'

const TRACE = '0af7651916cd43dd8448eb211c80319c'

// The SDK is global and patches modules, so each run is a process of its own.
const PROGRAM = `
import { createRequire } from 'node:module'
import { metrics } from '@opentelemetry/api'
import { HttpInstrumentation } from '@opentelemetry/instrumentation-http'
import { MeterProvider, MetricReader } from '@opentelemetry/sdk-metrics'
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node'

const [mode, url] = process.argv.slice(2)
const exporter = new InMemorySpanExporter()
const reader = new (class extends MetricReader { async onShutdown() {} async onForceFlush() {} })()
new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }).register()
metrics.setGlobalMeterProvider(new MeterProvider({ readers: [reader] }))
if (mode === 'auto') new HttpInstrumentation().enable()
createRequire(import.meta.url)('http')

const { default: ingress, endpoint } = await import('ingress')
const { Broker, Event, Message, messages } = await import('ingress/messages')
const { jobs, Schedule } = await import('ingress/jobs')
const { nats } = await import('ingress/nats')
const { telemetry } = await import('ingress/telemetry')

const heard = { event: 0, job: mode === 'alone' ? 0 : 1 }
class Work { price() { return 1 } sold() { heard.event++ } tick() { heard.job++ } }
Message('books.price')(Work.prototype, 'price')
Event('books.sold')(Work.prototype, 'sold')
if (mode === 'alone') Schedule('* * * * * *')(Work.prototype, 'tick')
const endpoints = [
  endpoint.get('books/:id', { inject: { broker: Broker } }, async (_input, { broker }) => (await broker.publish('books.sold'), broker.request('books.price'))),
  endpoint.get('broken', () => { throw new Error('meant') }),
]
const app = ingress({ endpoints, controllers: [Work], logger: false }).use(telemetry())
if (url) app.use(nats(url))
await app.use(messages()).use(jobs()).listen(0, '127.0.0.1')
const send = mode === 'fetch' ? app.fetch : fetch
for (const path of ['/books/7', '/broken', '/none']) {
  await (await send(new Request(app.url + path, { headers: path === '/books/7' ? { traceparent: '00-${TRACE}-b7ad6b7169203331-01' } : {} }))).text()
}
while (!heard.event || !heard.job) await new Promise((resolve) => setTimeout(resolve, 20))
await app.close()
const all = (await reader.collect()).resourceMetrics.scopeMetrics.flatMap((scope) => scope.metrics)
console.log(JSON.stringify({
  spans: exporter.getFinishedSpans().map((span) => ({ name: span.name, kind: span.kind, trace: span.spanContext().traceId, id: span.spanContext().spanId, parent: span.parentSpanContext?.spanId, attributes: span.attributes, status: span.status.code })),
  points: all.filter(({ descriptor }) => descriptor.name === 'http.server.request.duration').flatMap(({ dataPoints }) => dataPoints.map(({ attributes }) => attributes['http.route'] ?? null)),
}))`

async function run(...args) {
  const folder = await project({ 'main.mjs': PROGRAM }, ['@opentelemetry'])
  const { spans, points } = JSON.parse(await sh(`node main.mjs ${args.join(' ')}`, folder))
  return { spans, points, named: (name) => spans.find((span) => span.name === name) }
}

function expectOneTrace({ spans, named }) {
  const chain = (subject) => [named(`send ${subject}`).parent, named(`process ${subject}`).parent]
  for (const subject of ['books.sold', 'books.price'])
    expect(chain(subject)).toEqual([named('GET /books/:id').id, named(`send ${subject}`).id])
  expect(spans.filter(({ trace }) => trace === TRACE)).toHaveLength(5)
}

describe('telemetry', { timeout: 60_000 }, () => {
  it.each(['alone', 'fetch', 'auto'])('gives each request one span and one duration: %s', async (mode) => {
    const result = await run(mode)
    const servers = result.spans.filter(({ name }) => name.startsWith('GET'))
    expect(servers).toMatchObject([
      {
        name: 'GET /books/:id',
        kind: 1,
        trace: TRACE,
        status: 0,
        attributes: { 'http.route': '/books/:id', 'http.response.status_code': 200, 'url.path': '/books/7' },
      },
      { name: 'GET /broken', status: 2 },
      { name: 'GET', status: 0, attributes: { 'http.response.status_code': 404 } },
    ])
    expect(result.points).toEqual(['/books/:id', '/broken', null])
    expect(result.named('Work.tick') !== undefined).toBe(mode === 'alone')
    expectOneTrace(result)
  })

  it.skipIf(lacks('a trace over NATS', 'nats-server'))('carries a trace over NATS', { tags: ['slow'] }, async () => {
    expectOneTrace(await run('nats', (await startNats()).url))
  })
})
