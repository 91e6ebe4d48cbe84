import { pending } from '@ingress/core/internal'
import type { Context } from '../request/context.ts'
import type { Middleware } from './compose.ts'
import { problem } from '../response/problem.ts'
import { Slot } from '../request/slot.ts'
import { withView } from './view.ts'

/** The methods that the path has routes for, when the request's is not one. */
const allowedMethods = new Slot<Set<string>>()
const notFoundHandler = new Slot<Middleware>()

/** A later router may still take the request, so the 405 is left to the end of the middleware. */
export function noteAllowed(context: Context, method: string): void {
  const allowed = (allowedMethods.get(context) ?? allowedMethods.set(context, new Set<string>())).add(method)
  if (method === 'GET') allowed.add('HEAD')
}

/** The outermost app's handler holds. */
export function offerNotFound(context: Context, handler: Middleware): void {
  if (!notFoundHandler.get(context)) notFoundHandler.set(context, withView(context, handler))
}

/** The end of the middleware, which a request reaches when nothing has taken it. */
export function unmatched(context: Context, passOn?: () => unknown): Promise<unknown> | undefined {
  const { output } = context.requestState.transport
  if (context.body !== undefined || !context.respond || output.headersSent) return undefined
  const [allowed, onNotFound] = [allowedMethods.get(context), notFoundHandler.get(context)]

  if (allowed?.delete('UPGRADE') && context.method === 'GET') {
    output.setHeader('upgrade', 'websocket')
    refuse(context, 426, 'This path takes WebSocket connections only')
  } else if (allowed) {
    output.setHeader('allow', [...allowed.add('OPTIONS')].join(', '))
    if (context.method === 'OPTIONS') output.status = 204
    else refuse(context, 405, `This path has no ${context.method} route`)
  } else if (onNotFound) {
    output.status = 404
    const result = onNotFound(context, async () => notFound(context))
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
  refuse(context, 404, 'No route matches this path')
  context.requestState.notFound = context.body
}

const warned = new WeakSet<object>()

/** Only its author knows whether a body that took the place of the 404's is a page that was found. */
export function warnOfKeptStatus(context: Context): void {
  if (context.body === context.requestState.notFound || context.status !== 404 || warned.has(context.app)) return
  warned.add(context.app)
  const fix = 'Set context.status too: 200 for a page that was found, or 404 to keep it.'
  context.log.warn(`A middleware set a body after no route had matched, so it is sent with the status 404. ${fix}`)
}

function refuse(context: Context, status: number, detail: string): void {
  context.requestState.transport.output.status = status
  context.body = problem(status, detail)
}
