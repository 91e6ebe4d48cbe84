import type { Context } from '../request/context.ts'
import { HttpError, isErrorStatus, isExposed, statusOf, statusText } from '../protocol/http-error.ts'
import { logFailure } from '../request/log-failure.ts'
import { varyByAccept } from './negotiate.ts'
import { problem } from './problem.ts'
import { respond } from './respond.ts'

/** The answer to an error that nothing handled. It is logged if it is the server's fault, or if an error handler threw. */
export function sendError(context: Context, hasHandlerThrown: boolean): Promise<unknown> | undefined {
  const { requestState, error } = context
  const { output } = requestState.transport
  const { headersSent } = output
  const status = isErrorStatus(output.status) && !headersSent ? output.status : statusOf(error)
  const isClientLeaving =
    requestState.isAborted && (status < 500 || isAbort(error) || error === output.res?.req.errored)
  if (!isClientLeaving && (status >= 500 || headersSent || hasHandlerThrown)) {
    logFailure(context, error, headersSent ? 'Request failed after its response had begun' : 'Request failed')
  }
  if (headersSent) return output.isEnded ? undefined : void output.abort()

  output.status = status
  output.removeHeader('content-type')
  if (isExposed(error)) {
    const detail = error.message === undefined ? undefined : String(error.message)
    context.body =
      error instanceof HttpError ? problem(status, detail, error.errors, error.extensions) : problem(status, detail)
  } else {
    varyByAccept(context)
    context.body = /json/i.test(context.header('accept') ?? '') ? problem(status) : statusText(status)
  }
  return respond(context)
}

function isAbort(error: NodeJS.ErrnoException | undefined): boolean {
  return error?.name === 'AbortError' || error?.code === 'ERR_STREAM_PREMATURE_CLOSE'
}
