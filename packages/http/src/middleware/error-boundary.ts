import { awaitsNext, compose, type Middleware } from '@ingress/core'
import { FINISHED, partsOf, pending } from '@ingress/core/internal'
import type { Context } from '../request/context.ts'
import { outcomeAfter } from './mount.ts'
import { fail } from '../request/fail.ts'
import { logFailure } from '../request/log-failure.ts'
import { ListSlot, Slot } from '../request/slot.ts'
import { withView } from './view.ts'

/** The error handlers that the answer passed on its way out, innermost first, in case sending it fails. */
const passed = new ListSlot<Middleware<Context>>()
const broken = new Slot<true>()

/** Gives errors from below to a handler, and throws on those that it leaves unhandled. */
export function errorBoundary(given: Middleware<Context>): Middleware<Context> {
  // Within a composed handler too, clearing the error ends the chain.
  const handler = compose(partsOf(given).flatMap((part) => [whileFailed, part]))

  // It catches, but makes the error the request's own at once, which is all that a guarded `next` would do for it.
  return awaitsNext((context, next) => {
    const { app, requestState: state } = context
    const remember = (): void => {
      if (!outcomeAfter(app, context)) passed.add(context, withView(context, handler))
    }
    const failed = async (error: unknown): Promise<void> => {
      if (outcomeAfter(app, context) === 'failed') throw error
      fail(state, error)
      await handleError(context, handler)
      if (!state.isFailed) return
      // It counts as failed again wherever it lands, unless a middleware on the way catches it.
      state.isFailed = false
      throw state.error
    }
    try {
      const below = pending(next())
      return below ? below.then(remember, failed) : remember()
    } catch (error) {
      return failed(error)
    }
  })
}

/** Gives an error in sending the answer to the handlers that the answer has already passed. */
export async function handleLateError(context: Context): Promise<void> {
  for (const handler of passed.get(context) ?? []) await handleError(context, handler)
}

/** Whether an error handler threw, so that the others are passed over. */
export function hasBrokenHandler(context: Context): boolean {
  return broken.get(context) === true
}

function whileFailed(context: Context, next: () => Promise<unknown>): unknown {
  return context.requestState.isFailed ? next() : undefined
}

/** Runs an error handler, if the request's error is unhandled and an answer can still be sent. */
async function handleError(context: Context, handler: Middleware<Context>): Promise<void> {
  const { error } = context
  if (!context.requestState.isFailed || hasBrokenHandler(context) || context.requestState.transport.output.headersSent)
    return
  try {
    await handler(context, () => FINISHED)
  } catch (thrown) {
    if (thrown !== error) {
      broken.set(context, true)
      logFailure(context, error, 'Request failed, and then its error handler did')
    }
    fail(context.requestState, thrown)
  }
}
