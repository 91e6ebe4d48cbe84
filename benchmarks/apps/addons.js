export const ADDONS = {
  // The entries are dropped, so that the cost of a logger is not counted.
  async accessLog() {
    const { accessLog } = await import('../../dist/access-log.js')
    const start = (app) => Object.defineProperty(app, 'logger', { value: { info() {} } })
    return { middleware: accessLog(), start }
  },
  etag: async () => (await import('../../dist/etag.js')).etag(),
  // The real SDK records every span and duration, and exports none.
  async telemetry() {
    const { metrics } = await import('@opentelemetry/api')
    const { MeterProvider, MetricReader } = await import('@opentelemetry/sdk-metrics')
    const { NodeTracerProvider } = await import('@opentelemetry/sdk-trace-node')
    new NodeTracerProvider().register()
    metrics.setGlobalMeterProvider(new MeterProvider({ readers: [new (class extends MetricReader {})()] }))
    return (await import('../../dist/telemetry.js')).telemetry()
  },
}
