import type { Referee } from '@ingress/core/internal'
import type { Exchange } from '../engine/exchange.ts'
import { HttpError } from '../protocol/http-error.ts'
import { forecastOf, tagOf } from './sources.ts'

/** What the referee needs of a context. */
interface Refereed {
  readonly exchange: Exchange
  readonly respond: boolean
  body: unknown
  noteRising(rising: { error: unknown } | undefined): void
  logFailure(error: unknown, message: string): void
}

/** Tells a chain of middleware what counts as an answer over HTTP. */
export const referee: Referee<Refereed> = {
  // Guards in other frameworks refuse by what they return, and a 204 would read as success.
  stopped(context, value) {
    if (referee.isAnswered(context)) return
    if (value === false) throw new HttpError(403, 'You may not do this')
    if (forecastOf(value) || tagOf(Object(value)) === 'Response') context.body = value
  },
  isAnswered: ({ body, respond, exchange: { output } }) =>
    body !== undefined || !respond || output.headersSent || output.hasStatus,
  failing: (context, rising) => context.noteRising(rising),
  lost: (context, error, message) => context.logFailure(error, message),
}
