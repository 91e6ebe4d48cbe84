import { createRequire } from 'node:module'

export const ADDONS = {
  // The entries are dropped, so that the cost of a logger is not counted.
  async accessLog() {
    const { accessLog } = await import('../../dist/access-log.js')
    const start = (app) => Object.defineProperty(app, 'logger', { value: { info() {} } })
    return { middleware: accessLog(), start }
  },
  etag: async () => (await import('../../dist/etag.js')).etag(),
  async telemetry() {
    await registerSdk()
    return (await import('../../dist/telemetry.js')).telemetry()
  },
  // OpenTelemetry's own instrumentation, which telemetry() is measured against.
  async otelHttp() {
    await registerSdk()
    const { HttpInstrumentation } = await import('@opentelemetry/instrumentation-http')
    new HttpInstrumentation().enable()
    // It patches node:http when that is required, which an import does not do.
    createRequire(import.meta.url)('node:http')
    return { start() {} }
  },
}

/** The real SDK records every span and duration, and exports none. */
async function registerSdk() {
  const { metrics } = await import('@opentelemetry/api')
  const { MeterProvider, MetricReader } = await import('@opentelemetry/sdk-metrics')
  const { NodeTracerProvider } = await import('@opentelemetry/sdk-trace-node')
  new NodeTracerProvider().register()
  metrics.setGlobalMeterProvider(new MeterProvider({ readers: [new (class extends MetricReader {})()] }))
}
