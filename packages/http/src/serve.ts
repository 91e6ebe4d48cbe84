import type { Step } from '@ingress/core/internal'
import type { Context } from './request/context.ts'
import { handleLateError, hasBrokenHandler } from './middleware/error-boundary.ts'
import { inAnswersView } from './middleware/mount.ts'
import { warnOfKeptStatus } from './middleware/unmatched.ts'
import { respond } from './response/respond.ts'
import { sendError } from './response/send-error.ts'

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

function answer(context: Context): void {
  const { life } = context
  life.answer()
  let sending: Promise<unknown> | undefined
  try {
    sending = inAnswersView(context, send)
  } catch (error) {
    sending = Promise.reject(error)
  }
  if (sending) void sending.catch((error: unknown) => recover(context, error)).then(() => life.release())
  else life.release()
}

function send(context: Context): Promise<unknown> | undefined {
  if (context.notFound) warnOfKeptStatus(context)
  return context.isFailed ? sendError(context, hasBrokenHandler(context)) : respond(context)
}

/** A body that cannot be sent is an error like any other, so the error handlers get their turn. */
async function recover(context: Context, error: unknown): Promise<void> {
  try {
    context.fail(error)
    await handleLateError(context)
    try {
      await send(context)
    } catch (again) {
      context.fail(again)
      await send(context)
    }
  } catch (last) {
    context.logFailure(last, 'No answer could be sent')
    context.transport.output.destroy()
  }
}
