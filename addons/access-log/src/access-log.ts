import { awaitsNext, type Context, type Logger, type Middleware } from 'ingress'

/** The status that proxies log for a client that left before it had any. */
const CLIENT_LEFT = 499

/** Logs each request through `logger.info` when its response has ended, and echoes its id as `X-Request-Id`. */
export function accessLog(): Middleware {
  const loggers = new WeakMap<object, Logger>()

  function loggerOf(app: Context['app']): Logger {
    let logger = loggers.get(app)
    if (!logger) {
      // The default logger drops `info`, unless it is asked in this way.
      logger = (app.logger as { withInfo?(): Logger }).withInfo?.() ?? app.logger
      loggers.set(app, logger)
    }
    return logger
  }

  return awaitsNext<Middleware>((context, next) => {
    const began = performance.now()
    const { id: reqId, method } = context
    const logger = loggerOf(context.app)
    // The query is left out, as it may hold a secret.
    const path = context.basePath + context.path
    if (!context.headersSent) context.setHeader('x-request-id', reqId)
    context.onFinish(() => {
      const status = context.headersSent ? context.status : CLIENT_LEFT
      const ms = Math.round((performance.now() - began) * 100) / 100
      logger.info({ reqId, method, path, route: context.route?.path, status, ms }, 'request')
    })
    return next()
  })
}
