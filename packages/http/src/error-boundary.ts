import { compose, type Middleware } from '@ingress/core'
import { FINISHED, partsOf, pending } from '@ingress/core/internal'
import type { Context } from './context.ts'
import { logFailure } from './response/send-error.ts'
import { withView } from './view.ts'

/** Gives errors from below to a handler, and throws on those that it leaves unhandled. */
export function errorBoundary(given: Middleware<Context>): Middleware<Context> {
  // Within a composed handler too, clearing the error ends the chain.
  const handler = compose(partsOf(given).flatMap((part) => [whileFailed, part]))

  return (context, next) => {
    const { app, exchange } = context
    const remember = (): void => {
      if (!exchange.passedOn?.has(app)) (exchange.errorHandlers ??= []).push(withView(context, handler))
    }
    const below = pending(next())
    if (!below) return remember()
    return below.then(remember, async (error: unknown) => {
      if (exchange.passedOn?.get(app) === 'failed') throw error
      context.fail(error)
      await handleError(context, handler)
      if (!exchange.failed) return
      // It counts as failed again wherever it lands, unless a middleware on the way catches it.
      exchange.failed = false
      throw context.error
    })
  }
}

function whileFailed(context: Context, next: () => Promise<unknown>): unknown {
  if (context.exchange.failed) return next()
  return undefined
}

/** Runs an error handler, if the request's error is unhandled and an answer can still be sent. */
export async function handleError(context: Context, handler: Middleware<Context>): Promise<void> {
  const { exchange, error } = context
  if (!exchange.failed || exchange.handlersFailed || context.res.headersSent) return
  try {
    await handler(context, () => FINISHED)
  } catch (thrown) {
    if (thrown !== error) {
      exchange.handlersFailed = true
      logFailure(context, error, 'Request failed, and then its error handler did')
    }
    context.fail(thrown)
  }
}
