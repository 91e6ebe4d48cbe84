import { awaitsNext, checkOptions, HttpError, type Middleware } from 'ingress'

/** A timer must not hold the process once its request is over. Only requests that last this long pay for hearing of that. */
const GRACE = 50

/** Answers 503 and aborts `context.signal` if what follows has given no answer in this many milliseconds. 0 is no limit. */
export function timeout(ms: number): Middleware {
  checkOptions('timeout()', { ms: ms ?? Number.NaN }, { ms: 'limit' })
  if (ms === 0 || ms >= 2 ** 31) return awaitsNext<Middleware>((_context, next) => next())
  const grace = Math.min(ms, GRACE)

  const middleware: Middleware = (context, next) =>
    new Promise((resolve, reject) => {
      const expire = (): void => {
        // A handler that is writing its own response, or has accepted a WebSocket, has answered.
        if (context.headersSent) return
        const error = Object.assign(new HttpError(503, `No answer in ${ms} ms`), { expose: true })
        reject(error)
        context.abandon(error)
      }
      const deadline = performance.now() + ms
      let timer = setTimeout(() => {
        if (grace === ms) return expire()
        timer = setTimeout(expire, Math.max(deadline - performance.now(), 0))
        context.onFinish(() => timer.unref?.())
      }, grace)
      next().then(
        (value) => {
          clearTimeout(timer)
          resolve(value)
        },
        (error: unknown) => {
          clearTimeout(timer)
          reject(error)
        },
      )
    })
  // As an annotation it is listed with the routes that it stands over. Being no guard, it never stops a start.
  const annotationInstance = { name: `timeout(${ms})`, middleware, describeOperation, isAdvisory: true }
  return Object.assign(middleware, { annotationInstance })
}

function describeOperation(operation: { responses: Record<string, unknown> }): void {
  const content = { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } }
  operation.responses[503] = { description: 'The answer took too long', content }
}
