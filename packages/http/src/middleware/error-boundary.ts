import { compose, type Middleware } from '@ingress/core'
import { FINISHED, partsOf, pending } from '@ingress/core/internal'
import type { Context } from '../request/context.ts'
import { outcomeAfter } from './mount.ts'
import { Slot } from '../request/slot.ts'
import { withView } from '../chain/view.ts'

/** The error handlers that the answer passed on its way out, innermost first, in case sending it fails. */
const passed = new Slot<Middleware<Context>[]>()
const broken = new Slot<true>()

/** Gives errors from below to a handler, and throws on those that it leaves unhandled. */
export function errorBoundary(given: Middleware<Context>): Middleware<Context> {
  // Within a composed handler too, clearing the error ends the chain.
  const handler = compose(partsOf(given).flatMap((part) => [whileFailed, part]))

  return (context, next) => {
    const { app } = context
    const remember = (): void => {
      if (outcomeAfter(app, context)) return
      passed.set(context, [...(passed.get(context) ?? []), withView(context, handler)])
    }
    const below = pending(next())
    if (!below) return remember()
    return below.then(remember, async (error: unknown) => {
      if (outcomeAfter(app, context) === 'failed') throw error
      context.fail(error)
      await handleError(context, handler)
      if (context.isFailed) context.rethrow()
    })
  }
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
  return context.isFailed ? next() : undefined
}

/** Runs an error handler, if the request's error is unhandled and an answer can still be sent. */
async function handleError(context: Context, handler: Middleware<Context>): Promise<void> {
  const { error } = context
  if (!context.isFailed || hasBrokenHandler(context) || context.transport.output.headersSent) return
  try {
    await handler(context, () => FINISHED)
  } catch (thrown) {
    if (thrown !== error) {
      broken.set(context, true)
      context.logFailure(error, 'Request failed, and then its error handler did')
    }
    context.fail(thrown)
  }
}
