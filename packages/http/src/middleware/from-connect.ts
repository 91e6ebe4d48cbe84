import type { IncomingMessage } from 'node:http'
import { IngressError } from '@ingress/di'
import type { ConnectMiddleware, Context } from '../request/context.ts'
import { addRequestMembers } from '../request/express-members.ts'
import type { Middleware } from './compose.ts'
import { pathOf, queryOf } from '../protocol/request-head.ts'
import { logFailure } from '../request/log-failure.ts'

interface ExpressRequest extends IncomingMessage {
  originalUrl?: string
  baseUrl?: string
  body?: unknown
}

/** Runs `(req, res, next)` middleware, such as cors, helmet or express-session. */
export function fromConnect(middleware: ConnectMiddleware): Middleware {
  if (middleware.length > 3) {
    throw new IngressError('APP_INVALID', 'A four-argument error handler is not a middleware. Use onError for errors.')
  }

  return (context, next) => {
    const { req, res } = context
    const leave = enter(context)
    let result: Promise<unknown> | undefined
    let settle: ((outcome: unknown) => void) | undefined
    let over = false

    // Calling next() from inside the callback keeps the async context that the middleware has set.
    const finish = (outcome: () => Promise<unknown> | undefined): void => {
      if (over) return
      over = true
      res.off('close', closed)
      leave()
      result = outcome()
      settle?.(result)
    }
    const closed = (): void => finish(() => undefined)
    const failed = (error: unknown): void =>
      over
        ? logFailure(context, error, 'Connect middleware failed after it had finished')
        : finish(() => Promise.reject(error))

    try {
      const returned = middleware(req, res, (error) => (error && error !== 'route' ? failed(error) : finish(next)))
      if (returned instanceof Promise) returned.catch(failed)
    } catch (error) {
      failed(error)
    }
    if (context.requestState.isClosed) closed()
    if (over) return result
    res.on('close', closed)
    return new Promise((resolve) => (settle = resolve))
  }
}

/** Takes a function of three or more arguments as connect middleware, and any other as it is. */
export function toMiddleware(fn: Function): Middleware {
  return fn.length > 2 ? fromConnect(fn as ConnectMiddleware) : (fn as Middleware)
}

/** Shows the request as Express would, and gives a function that takes up any rewrite of its URL. */
function enter(context: Context): () => void {
  const req: ExpressRequest = context.req
  const { url, baseUrl } = req
  if (req.originalUrl === undefined) addRequestMembers(context)
  if (context.requestBody !== undefined) req.body ??= context.requestBody
  if (context.basePath) {
    const query = queryOf(url!)
    req.url = query ? `${context.path}?${query}` : context.path
    req.baseUrl = (baseUrl ?? '') + context.basePath
  }
  const shown = req.url

  return () => {
    if (req.url !== shown) context.path = pathOf(req.url!)
    req.url = req.url === shown ? url : context.basePath + req.url
    req.baseUrl = baseUrl
  }
}
