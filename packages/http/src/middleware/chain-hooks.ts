// Tells a chain of middleware what counts as an answer over HTTP.
import { CHAIN_HOOKS, type ChainHooks } from '@ingress/core/internal'
import { HttpError } from '../protocol/http-error.ts'
import { tagOf } from '../protocol/json.ts'
import { hintsOf } from '../request/body-sources.ts'
import { Context } from '../request/context.ts'
import { logFailure } from '../request/log-failure.ts'
import { depthOf, leaveTo } from './view.ts'

const hooks: ChainHooks<Context> = {
  depthOf,
  lost: logFailure,

  // Guards in other frameworks refuse by what they return, and a 204 would read as success.
  stopped(context, value) {
    const { method, output } = context.requestState.transport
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

  isAnswered({ requestState: { body, respond, transport } }) {
    return body !== undefined || !respond || transport.output.headersSent || transport.output.hasStatus
  },

  failing({ requestState }, pending) {
    requestState.pendingError = pending?.error === requestState.error ? undefined : pending
  },

  outlived(context, work, depth = Infinity) {
    const state = context.requestState
    if (depth < depthOf(context)) {
      leaveTo(context, depth)
      state.abandon()
    }
    state.hold()
    const failed = (error: unknown): void => {
      const { signal } = state
      const isAbort = signal.aborted && (error === signal.reason || (error as Error)?.name === 'AbortError')
      if (!isAbort) logFailure(context, error, 'A handler failed after the request had been answered')
    }
    void work.then(undefined, failed).then(() => state.release())
  },
}

Object.assign(Context.prototype, { [CHAIN_HOOKS]: hooks })
