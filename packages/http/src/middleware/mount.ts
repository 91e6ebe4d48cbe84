import { compose, type Ingress } from '@ingress/core'
import { FINISHED, pending } from '@ingress/core/internal'
import { IngressError, Scope } from '@ingress/di'
import type { Context } from '../request/context.ts'
import { Slot } from '../request/slot.ts'
import type { Middleware } from './compose.ts'
import { decodeSegment } from '../protocol/url-encoded.ts'
import { seenAs, viewOf, type View } from '../chain/view.ts'

/** The mounted apps that passed the request on, and whether what came after them failed. */
const passedOn = new Slot<Map<unknown, 'passed' | 'failed'>>()
/** The view of the mounted app that took the request. */
const answeredIn = new Slot<View>()

/** What came of a request that an app passed on, if it did. */
export function outcomeAfter(app: unknown, context: Context): 'passed' | 'failed' | undefined {
  return passedOn.get(context)?.get(app)
}

/** Sends an answer under the view of the app that gave it. */
export function inAnswersView(
  context: Context,
  send: (context: Context) => Promise<unknown> | undefined,
): Promise<unknown> | undefined {
  const view = answeredIn.get(context)
  return view ? seenAs(context, view, viewOf(context), async () => send(context)) : send(context)
}

/** A prefix with one slash in front and none behind; the root is empty. */
export function normalizePrefix(prefix: string): string {
  if (/[:*?#]/.test(prefix)) {
    throw new IngressError('APP_INVALID', `A prefix is fixed text, but "${prefix}" is a pattern. Put that in a route.`)
  }
  return `/${prefix}`.replace(/\/+/g, '/').replace(/\/$/, '')
}

/** Runs a middleware only under a prefix, and shows it the rest of the path and, if it is an app, that app's scope. */
export function mount(
  middleware: Middleware,
  prefix: string,
  app?: Ingress<Context>,
  server?: Context['app'],
): Middleware {
  const segments = segmentsOf(prefix)
  const run = compose(middleware)
  const scopeOf = app?.container.registry.find(Scope)!.resolve

  return (context, next) => {
    if (context.life.isAbandoned) throw context.signal.reason
    const length = matchedLength(context.path, segments)
    if (length < 0) return next()

    const { path, basePath, scope } = context
    const outside: View = viewOf(context)
    const inside: View = {
      app: server ?? context.app,
      path: path.slice(length) || '/',
      basePath: basePath + path.slice(0, length),
      currentScope: scopeOf ? (scopeOf(scope.root) as Scope) : scope,
    }
    const note = (outcome: 'passed' | 'failed'): unknown =>
      server && (passedOn.get(context) ?? passedOn.set(context, new Map())).set(server, outcome)
    const before = answeredIn.get(context)
    if (app) answeredIn.set(context, inside)
    const passOn = (): Promise<unknown> => {
      if (context.life.isAbandoned) return Promise.reject(context.signal.reason)
      // A middleware may have rewritten the path.
      if (context.path !== inside.path) outside.path = path.slice(0, length) + (inside.path = context.path)
      if (answeredIn.get(context) === inside) answeredIn.set(context, before)
      note('passed')
      return within(context, outside, inside, next, () => note('failed'))
    }
    return within(context, inside, outside, () => run(context, passOn))
  }
}

/** Shows one view while the work runs, and the other afterwards, unless a middleware further out has failed meanwhile. */
function within(
  context: Context,
  during: View,
  after: View,
  work: () => Promise<unknown>,
  onFailure?: () => void,
): Promise<unknown> {
  const views = (context.outerViews ??= [])
  const depth = views.push(after) - 1
  const leave = (): void => {
    if (views[depth] === after) Object.assign(context, views.splice(depth)[0])
  }
  Object.assign(context, during)
  const result = pending(work())
  if (!result) {
    leave()
    return FINISHED
  }
  return result.then(
    (value) => {
      leave()
      return value
    },
    (error: unknown) => {
      leave()
      onFailure?.()
      throw error
    },
  )
}

/** The rest of a path, if it is under a prefix. */
export function pathUnder(path: string, prefix: string): string | undefined {
  const length = matchedLength(path, segmentsOf(prefix))
  return length < 0 ? undefined : path.slice(length) || '/'
}

function segmentsOf(prefix: string): string[] {
  return prefix.split('/').slice(1).map(decodeSegment)
}

/** Compares decoded segments, as the router does, so that `/%61dmin` cannot slip past a guard on `/admin`. */
function matchedLength(path: string, segments: string[]): number {
  let at = 0
  for (const segment of segments) {
    const slash = path.indexOf('/', at + 1)
    const end = slash < 0 ? path.length : slash
    if (decodeSegment(path.slice(at + 1, end)) !== segment) return -1
    at = end
  }
  return at
}
