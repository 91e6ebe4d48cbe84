import type * as Api from '@opentelemetry/api'
import type { Tracing } from 'ingress'

/** The spans of messages and jobs, as OpenTelemetry's. */
export function tracingOn(api: typeof Api, tracer: Api.Tracer): Tracing {
  return {
    async span({ name, kind, attributes, headers }, work) {
      const parent = headers ? api.propagation.extract(api.ROOT_CONTEXT, headers) : api.context.active()
      const span = tracer.startSpan(
        name,
        { kind: api.SpanKind[kind.toUpperCase() as Uppercase<typeof kind>], attributes },
        parent,
      )
      const inside = api.trace.setSpan(parent, span)
      const carried: Record<string, string> = {}
      api.propagation.inject(inside, carried)
      try {
        return await api.context.with(inside, () => work(carried))
      } catch (error) {
        if (error instanceof Error) span.recordException(error)
        span
          .setStatus({ code: api.SpanStatusCode.ERROR })
          .setAttribute('error.type', (error as Error)?.name ?? '_OTHER')
        throw error
      } finally {
        span.end()
      }
    },
  }
}
