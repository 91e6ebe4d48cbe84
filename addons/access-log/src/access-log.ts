import type { Logger, Middleware } from 'ingress'

/** The status that proxies log for a client that left before it had any. */
const CLIENT_LEFT = 499

/** Logs each request through `logger.info` when its response has ended, and echoes its id as `X-Request-Id`. */
export function accessLog(): Middleware {
  const loggers = new WeakMap<object, Logger>()

  return (context, next) => {
    const began = performance.now()
    const { app, id: reqId, method } = context
    // The query is left out, as it may hold a secret.
    const path = context.basePath + context.path
    // The default logger drops `info`, unless it is asked in this way.
    if (!loggers.has(app)) loggers.set(app, (app.logger as { withInfo?(): Logger }).withInfo?.() ?? app.logger)
    if (!context.headersSent) context.setHeader('x-request-id', reqId)
    context.onFinish(() => {
      const status = context.headersSent ? context.status : CLIENT_LEFT
      const ms = Math.round((performance.now() - began) * 100) / 100
      loggers.get(app)!.info({ reqId, method, path, route: context.route?.path, status, ms }, 'request')
    })
    return next()
  }
}
