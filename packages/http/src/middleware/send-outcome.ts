import type { Context } from '../request/context.ts'
import { fail } from '../request/fail.ts'
import { logFailure } from '../request/log-failure.ts'
import { respond } from '../response/respond.ts'
import { sendError } from '../response/send-error.ts'
import { handleLateError, hasBrokenHandler } from './error-boundary.ts'
import { answerView } from './mount.ts'
import { warnOfKeptStatus } from './unmatched.ts'
import { within } from './view.ts'

/** Sends the body or the error, under the view of the mounted app that gave it. */
export function sendOutcome(context: Context): Promise<unknown> | undefined {
  const view = answerView.get(context)
  return view ? within(context, view, () => send(context)) : send(context)
}

/** A body that cannot be sent is an error like any other, so the error handlers get their turn. */
export async function recover(context: Context, error: unknown): Promise<void> {
  const state = context.requestState
  try {
    fail(state, error)
    await handleLateError(context)
    try {
      await send(context)
    } catch (again) {
      fail(state, again)
      await send(context)
    }
  } catch (last) {
    logFailure(context, last, 'No answer could be sent')
    state.transport.output.destroy()
  }
}

function send(context: Context): Promise<unknown> | undefined {
  const { notFound, isFailed } = context.requestState
  if (notFound) warnOfKeptStatus(context)
  return isFailed ? sendError(context, hasBrokenHandler(context)) : respond(context)
}
