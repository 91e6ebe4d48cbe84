import type * as Api from '@opentelemetry/api'
import { awaitsNext, requirePeer, Tracing, type Addon, type Context, type Middleware } from 'ingress'
import { baseUrls, failureOf, knownMethods, prefixOf, requestLineOf, servers } from './attributes.ts'
import { bindStream } from './bind-stream.ts'
import { tracingOn } from './tracing.ts'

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
  const methods = knownMethods()
  const methodOf = ({ method }: Context): string => (methods.includes(method) ? method : '_OTHER')
  const baseUrlOf = baseUrls()
  const serverOf = servers()
  let duration: Api.Histogram

  function own(context: Context, next: () => Promise<unknown>): unknown {
    const began = performance.now()
    const parent = api.propagation.extract(api.ROOT_CONTEXT, context, HEADERS)
    const method = methodOf(context)
    const prefix = prefixOf(context)
    const baseUrl = baseUrlOf(context, prefix)
    const scheme = context.secure ? 'https' : 'http'
    const attributes = {
      'http.request.method': method,
      'url.scheme': scheme,
      'http.request.method_original': method === context.method ? undefined : context.method,
      'url.path': prefix + context.path,
      'client.address': context.ip || undefined,
      'user_agent.original': context.header('user-agent'),
    }
    const span = tracer.startSpan(nameOf(method), { kind: api.SpanKind.SERVER, attributes }, parent)
    if (span.isRecording()) span.setAttributes(requestLineOf(context))

    context.onFinish(() => {
      const route = context.route && joined(baseUrl, context.route.path)
      const failure = failureOf(context)
      const outcome: Api.Attributes = { 'http.request.method': method, 'url.scheme': scheme }
      if (route) outcome['http.route'] = route
      if (context.headersSent) outcome['http.response.status_code'] = context.status
      if (failure) {
        outcome['error.type'] = failure
        span.setStatus({ code: api.SpanStatusCode.ERROR })
        if (context.error instanceof Error) span.recordException(context.error)
      }
      // `url` is made once, so asking any sooner would fix it before a mounted app's trustProxy applied.
      if (span.isRecording()) span.setAttributes(serverOf(context))
      span.updateName(nameOf(method, route)).setAttributes(outcome).end()
      duration.record((performance.now() - began) / 1000, outcome)
    })

    const inside = api.trace.setSpan(parent, span)
    context.beforeSend((_context, payload) => {
      if (payload === undefined) bindStream(context.body, (target) => api.context.bind(inside, target))
    })
    return api.context.with(inside, next)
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
    middleware: awaitsNext<Middleware>((context, next) => {
      const theirs = api.context.active().getValue(rpcKey) as
        { type: string; span: Api.Span; route?: string } | undefined
      // A call of app.fetch from inside a request is one of its own.
      if (theirs?.type !== 'http' || claimed.has(theirs)) return own(context, next)
      claimed.add(theirs)
      const baseUrl = baseUrlOf(context, prefixOf(context))
      context.beforeRoute(({ path }) => {
        const route = (theirs.route = joined(baseUrl, path))
        theirs.span.updateName(nameOf(methodOf(context), route)).setAttribute('http.route', route)
      })
      return next()
    }),
  }
}

/** The auto-instrumentation's spans that a request has already taken as its own. */
const claimed = new WeakSet<object>()

function joined(baseUrl: string, route: string): string {
  return baseUrl && route === '/' ? baseUrl : baseUrl + route
}

function nameOf(method: string, route?: string): string {
  const verb = method === '_OTHER' ? 'HTTP' : method
  return route ? `${verb} ${route}` : verb
}
