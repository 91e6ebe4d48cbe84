import { pending, type Step } from '@ingress/core/internal'
import type { Context } from './context.ts'
import { handleError } from './error-boundary.ts'
import { problem } from './response/problem.ts'
import { respond } from './response/respond.ts'
import { logFailure, sendError } from './response/send-error.ts'
import { seenAs, viewOf } from './view.ts'

/** A request's whole way: run the middleware, then send what it left. It waits only if there is a promise. */
export function serve(context: Context, run: Step<Context>, passOn?: () => void): void {
  let work: Promise<unknown> | undefined
  try {
    work = run(context, passOn)
  } catch (error) {
    context.fail(error)
  }
  if (!work) return answer(context)
  work.then(
    () => answer(context),
    (error: unknown) => {
      context.fail(error)
      answer(context)
    },
  )
}

/** The end of the middleware, which a request reaches when nothing has taken it. */
export function unmatched(context: Context, passOn?: () => unknown): Promise<unknown> | undefined {
  const { res, exchange } = context
  if (context.body !== undefined || !context.respond || res.headersSent) return undefined

  if (exchange.allowed?.delete('UPGRADE') && context.method === 'GET') {
    res.setHeader('upgrade', 'websocket').statusCode = 426
    context.body = problem(426, 'This path takes WebSocket connections only')
  } else if (exchange.allowed) {
    res.setHeader('allow', [...exchange.allowed.add('OPTIONS')].join(', '))
    res.statusCode = context.method === 'OPTIONS' ? 204 : 405
    if (res.statusCode === 405) context.body = problem(405, `This path has no ${context.method} route`)
  } else if (exchange.onNotFound) {
    res.statusCode = 404
    const result = exchange.onNotFound(context, async () => void notFound(context))
    return Promise.resolve(result).then((body) => (context.body ??= body))
  } else if (passOn) {
    context.respond = false
    return pending(passOn())
  } else {
    notFound(context)
  }
  return undefined
}

function notFound(context: Context): void {
  context.res.statusCode = 404
  context.body = problem(404, 'No route matches this path')
}

function answer(context: Context): void {
  const { exchange } = context
  exchange.answered = true
  let sending: Promise<unknown> | undefined
  try {
    const { answeredIn } = exchange
    sending = answeredIn ? seenAs(context, answeredIn, viewOf(context), async () => send(context)) : send(context)
  } catch (error) {
    sending = Promise.reject(error)
  }
  if (sending) void sending.catch((error: unknown) => recover(context, error)).then(() => exchange.release())
  else exchange.release()
}

function send(context: Context): Promise<unknown> | undefined {
  return context.exchange.failed ? sendError(context) : respond(context)
}

/** A body that cannot be sent is an error like any other, so the error handlers get their turn. */
async function recover(context: Context, error: unknown): Promise<void> {
  try {
    context.fail(error)
    for (const handler of context.exchange.errorHandlers ?? []) await handleError(context, handler)
    try {
      await send(context)
    } catch (again) {
      context.fail(again)
      await sendError(context)
    }
  } catch (last) {
    logFailure(context, last, 'No answer could be sent')
    context.res.destroy()
  }
}
