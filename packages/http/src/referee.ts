import type { Referee } from '@ingress/core/internal'
import type { Context } from './context.ts'
import { HttpError } from './http-error.ts'
import { Reply } from './response/replies.ts'
import { logFailure } from './response/send-error.ts'
import { tagOf } from './response/sources.ts'

/** Tells a chain of middleware what counts as an answer over HTTP. */
export const referee: Referee<Context> = {
  // Guards in other frameworks refuse by what they return, and a 204 would read as success.
  stopped(context, value) {
    if (referee.isAnswered(context)) return
    if (value === false) throw new HttpError(403, 'You may not do this')
    if (value instanceof Reply || tagOf(Object(value)) === 'Response') context.body = value
  },
  // Until a status is set, the 200 is the prototype's.
  isAnswered: ({ body, respond, res }) =>
    body !== undefined || !respond || res.headersSent || Object.hasOwn(res, 'statusCode'),
  lost: logFailure,
}
