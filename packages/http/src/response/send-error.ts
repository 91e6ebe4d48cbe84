import type { ServerResponse } from 'node:http'
import { logError } from '@ingress/core/internal'
import type { Context } from '../context.ts'
import { HttpError, isErrorStatus, isExposed, statusOf, statusText } from '../http-error.ts'
import { problem } from './problem.ts'
import { respond } from './respond.ts'

const DESCRIBES_BODY =
  /^(content-(type|length|encoding|disposition|language|location|range|digest)|etag|last-modified|expires|location|accept-ranges|transfer-encoding)$/

/** Gives the response an error's status and headers, and drops those of the body that it abandons. */
export function presetError(res: ServerResponse, error: unknown): void {
  if (res.headersSent) return
  res.statusCode = statusOf(error)
  res.statusMessage = ''
  dropBodyHeaders(res)
  // Other errors with `headers`, such as an API client's, hold some other server's.
  if (!(error instanceof HttpError || isExposed(error))) return
  for (const [name, value] of Object.entries(error.headers ?? {})) {
    try {
      if (value !== undefined) res.setHeader(name, value)
    } catch (invalid) {
      res.emit('error', invalid)
    }
  }
}

/** The answer to an error that nothing handled. */
export function sendError(context: Context): Promise<unknown> | undefined {
  const { res, exchange, error } = context
  const status = isErrorStatus(res.statusCode) && !res.headersSent ? res.statusCode : statusOf(error)
  const isClientLeaving = exchange.cut && (status < 500 || isAbort(error) || error === context.req.errored)
  if (!isClientLeaving && (status >= 500 || res.headersSent || exchange.handlersFailed)) {
    logFailure(context, error, res.headersSent ? 'Request failed after its response had begun' : 'Request failed')
  }
  if (res.headersSent) return res.writableEnded ? undefined : cut(res)

  res.statusCode = status
  if (res.hasHeader('content-type')) res.removeHeader('content-type')
  if (isExposed(error)) {
    context.body = problem(
      status,
      error.message === undefined ? undefined : String(error.message),
      error instanceof HttpError ? error.errors : undefined,
    )
  } else {
    context.body = /json/i.test(context.req.headers.accept ?? '') ? problem(status) : statusText(status)
  }
  return respond(context)
}

export function logFailure(context: Context, err: unknown, message: string): void {
  const { method, basePath, path, route } = context
  const fields = { err, method, path: basePath + path, route: route?.path, handler: route?.handler }
  logError(() => context.log, fields, message)
}

function isAbort(error: NodeJS.ErrnoException | undefined): boolean {
  return error?.name === 'AbortError' || error?.code === 'ERR_STREAM_PREMATURE_CLOSE'
}

function dropBodyHeaders(res: ServerResponse): void {
  for (const name of res.getHeaderNames()) {
    const letsCache = name === 'cache-control' && !String(res.getHeader(name)).includes('no-store')
    if (letsCache || DESCRIBES_BODY.test(name)) res.removeHeader(name)
  }
}

/** Breaks the connection, after what was written has gone out, so that a short body never looks whole. */
function cut(res: ServerResponse): undefined {
  setImmediate(() => {
    // Where a body has neither chunks nor a length, as in HTTP/1.0, only a reset tells it from a whole one.
    if (!res.chunkedEncoding && res.socket?.remoteFamily && !('encrypted' in res.socket)) res.socket.resetAndDestroy()
    res.destroy()
  })
  return undefined
}
