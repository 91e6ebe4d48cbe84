import type * as Api from '@opentelemetry/api'
import { requirePeer, Tracing, type Addon, type Context } from 'ingress'
import { tracingOn } from './tracing.ts'

const METHODS = ['CONNECT', 'DELETE', 'GET', 'HEAD', 'OPTIONS', 'PATCH', 'POST', 'PUT', 'TRACE', 'QUERY']
const BUCKETS = [0.005, 0.01, 0.025, 0.05, 0.075, 0.1, 0.25, 0.5, 0.75, 1, 2.5, 5, 7.5, 10]
/** Where the HTTP auto-instrumentation keeps its span, and looks for a route. `@opentelemetry/core` has the same key. */
const RPC_METADATA = 'OpenTelemetry SDK Context Key RPC_METADATA'

const HEADERS: Api.TextMapGetter<Context> = {
  keys: ({ req }) => Object.keys(req.headers),
  get: (context, name) => context.header(name),
}

/** An addon that gives each request a span and a duration, and carries its trace through messages and jobs. */
export function telemetry(): Addon<any> {
  const api = requirePeer<typeof Api>('@opentelemetry/api', import.meta.url, () => {
    try {
      return require('@opentelemetry/api')
    } catch {
      return undefined
    }
  })
  const tracer = api.trace.getTracer('ingress')
  const rpcKey = api.createContextKey(RPC_METADATA)
  let duration: Api.Histogram

  function own(context: Context, next: () => Promise<unknown>): unknown {
    const began = performance.now()
    const parent = api.propagation.extract(api.ROOT_CONTEXT, context, HEADERS)
    const common = { 'http.request.method': methodOf(context), 'url.scheme': context.secure ? 'https' : 'http' }
    const attributes = {
      ...common,
      'url.path': context.basePath + context.path,
      'client.address': context.ip || undefined,
      'user_agent.original': context.header('user-agent'),
    }
    const span = tracer.startSpan(nameOf(context), { kind: api.SpanKind.SERVER, attributes }, parent)

    context.onFinish(() => {
      const status = context.headersSent ? context.status : undefined
      const isFailed = status !== undefined && status >= 500
      const outcome = {
        ...(context.route && { 'http.route': context.route.path }),
        ...(status && { 'http.response.status_code': status }),
        ...(isFailed && { 'error.type': `${status}` }),
      }
      if (isFailed) span.setStatus({ code: api.SpanStatusCode.ERROR })
      if (isFailed && context.error instanceof Error) span.recordException(context.error)
      span.updateName(nameOf(context)).setAttributes(outcome).end()
      duration.record((performance.now() - began) / 1000, { ...common, ...outcome })
    })
    return api.context.with(api.trace.setSpan(parent, span), next)
  }

  return {
    singletons: [{ provide: Tracing, useValue: tracingOn(api, tracer) }],
    // Unlike a tracer, a meter does not follow an SDK that is registered after it was made.
    start() {
      const about = {
        unit: 's',
        description: 'Duration of HTTP server requests.',
        advice: { explicitBucketBoundaries: BUCKETS },
      }
      duration = api.metrics.getMeter('ingress').createHistogram('http.server.request.duration', about)
    },
    middleware(context: Context, next) {
      const theirs = api.context.active().getValue(rpcKey) as
        { type: string; span: Api.Span; route?: string } | undefined
      // A call of app.fetch from inside a request is one of its own.
      if (theirs?.type !== 'http' || claimed.has(theirs)) return own(context, next)
      claimed.add(theirs)
      context.beforeRoute(({ path }) => {
        theirs.route = path
        theirs.span.updateName(nameOf(context)).setAttribute('http.route', path)
      })
      return next()
    },
  }
}

/** The auto-instrumentation's spans that a request has already taken as its own. */
const claimed = new WeakSet<object>()

/** A client may send any word, and each would be a new series of the metric. */
function methodOf({ method }: Context): string {
  return METHODS.includes(method) ? method : '_OTHER'
}

function nameOf(context: Context): string {
  const method = methodOf(context).replace('_OTHER', 'HTTP')
  return context.route ? `${method} ${context.route.path}` : method
}
