import type { Scope } from '@ingress/di'
import type { Context } from '../request/context.ts'
import type { Settings } from '../request/request-state.ts'
import { Slot } from '../request/slot.ts'
import type { Middleware } from './compose.ts'

/** What a context shows differently inside a mount. */
export interface View extends Pick<Context, 'app' | 'path' | 'basePath'> {
  scope: Scope
  settings: Settings
}

/** The views to go back to, outermost first. */
const outerViews = new Slot<View[]>()

export function viewOf({ app, path, basePath, scope, requestState }: Context): View {
  return { app, path, basePath, scope, settings: requestState.settings }
}

export function depthOf(context: Context): number {
  return outerViews.get(context)?.length ?? 0
}

/** Leaves every view that was entered since the context had this depth. */
export function leaveTo(context: Context, depth: number): void {
  show(context, outerViews.get(context)!.splice(depth)[0])
}

/** Shows a view while the work runs, and another afterwards, unless a middleware further out has failed meanwhile. */
export function within(
  context: Context,
  during: View,
  work: () => Promise<unknown> | undefined,
  after = viewOf(context),
): Promise<unknown> | undefined {
  const views = outerViews.get(context) ?? outerViews.set(context, [] as View[])
  const depth = views.push(after) - 1
  const leave = (): void => {
    if (views[depth] === after) leaveTo(context, depth)
  }
  show(context, during)
  let result: Promise<unknown> | undefined
  try {
    result = work()
  } finally {
    if (!result) leave()
  }
  return result?.finally(leave)
}

/** A handler that will run after its mount has been left, but must see the request as it looks now. */
export function withView(context: Context, handler: Middleware): Middleware {
  if (!context.app.host) return handler
  const view = viewOf(context)
  return (_context, next) => within(context, view, async () => handler(context, next))
}

function show(context: Context, { app, path, basePath, scope, settings }: View): void {
  context.app = app
  context.path = path
  context.basePath = basePath
  context.requestState.scope = scope
  context.requestState.settings = settings
}
