import type { Referee } from '@ingress/core/internal'
import type { Transport } from '../transport/transport.ts'
import { HttpError } from '../protocol/http-error.ts'
import { hintsOf, tagOf } from '../request/body-sources.ts'

/** What the referee needs of a context. */
interface Refereed {
  readonly transport: Transport
  readonly respond: boolean
  body: unknown
  noteRising(rising: { error: unknown } | undefined): void
  logFailure(error: unknown, message: string): void
}

/** Tells a chain of middleware what counts as an answer over HTTP. */
export const referee: Referee<Refereed> = {
  // Guards in other frameworks refuse by what they return, and a 204 would read as success.
  stopped(context, value) {
    const { method, output } = context.transport
    if (!context.respond || output.headersSent) return
    const answer = tagOf(Object(value)) === 'Response' ? (value as Response) : hintsOf(value)
    if (answer) {
      const isRefusal = (answer.status ?? 200) >= 300
      if (isRefusal || context.body === undefined) context.body = value
      return
    }
    // A status of success may be an outer middleware's, so alone it is no answer, except to a preflight.
    const isPreflight = method === 'OPTIONS' && output.status === 204
    if (context.body !== undefined || output.status >= 300 || isPreflight) return
    if (value === false) throw new HttpError(403, 'You may not do this')
    if (value instanceof Error) throw value
  },
  isAnswered: ({ body, respond, transport: { output } }) =>
    body !== undefined || !respond || output.headersSent || output.hasStatus,
  failing: (context, rising) => context.noteRising(rising),
  lost: (context, error, message) => context.logFailure(error, message),
}
