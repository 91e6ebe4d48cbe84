import { FINISHED, pending } from '@ingress/core/internal'
import type { Context } from '../context/context.ts'
import type { Middleware } from './middleware.ts'

/** What a context shows differently inside a mount. */
export type View = Pick<Context, 'app' | 'path' | 'basePath' | 'currentScope'>

export function viewOf({ app, path, basePath, scope }: Context): View {
  return { app, path, basePath, currentScope: scope }
}

/** A handler that will run after its mount has been left, but must see the request as it looks now. */
export function withView(context: Context, handler: Middleware): Middleware {
  if (!context.app.host) return handler
  const view = viewOf(context)
  return (_context, next) => seenAs(context, view, viewOf(context), async () => handler(context, next))
}

/** Shows one view while the work runs, and the other afterwards. */
export function seenAs(
  context: Context,
  during: View,
  after: View,
  work: () => Promise<unknown>,
  onFailure?: () => void,
): Promise<unknown> {
  Object.assign(context, during)
  const result = pending(work())
  const restore = (): unknown => Object.assign(context, after)
  if (!result) {
    restore()
    return FINISHED
  }
  return result.then(
    (value) => (restore(), value),
    (error: unknown) => {
      restore()
      onFailure?.()
      throw error
    },
  )
}
