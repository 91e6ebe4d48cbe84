import type { Step } from '@ingress/core/internal'
import { IngressError, type Scope } from '@ingress/di'
import { decodeSegment } from '../protocol/url-encoded.ts'
import type { Context } from '../request/context.ts'
import { Slot } from '../request/slot.ts'
import { viewOf, within, type View } from './view.ts'

/** A middleware under a prefix, or an app inside another. */
export interface Mount {
  segments: string[]
  run: Step<Context>
  /** What a mounted app shows in place of its host's. */
  own?: Partial<Pick<View, 'app' | 'settings'>> & { scopeOf(root: Scope): Scope }
}

/** The mounted apps that passed the request on, and whether what came after them failed. */
const passedOn = new Slot<Map<unknown, 'passed' | 'failed'>>()
/** The view of the mounted app that took the request, under which its answer is sent. */
export const answerView = new Slot<View>()

/** What came of a request that an app passed on, if it did. */
export function outcomeAfter(app: unknown, context: Context): 'passed' | 'failed' | undefined {
  return passedOn.get(context)?.get(app)
}

/** A prefix with one slash in front and none behind; the root is empty. */
export function normalizePrefix(prefix: string): string {
  if (/[:*?#]/.test(prefix)) {
    throw new IngressError('APP_INVALID', `A prefix is fixed text, but "${prefix}" is a pattern. Put that in a route.`)
  }
  return `/${prefix}`.replace(/\/+/g, '/').replace(/\/$/, '')
}

/** Runs those of some mounts whose prefix the path is under, in turn. A loop passes over the others, however many they are. */
export function mountStep(mounts: Mount[], below: Step<Context>): Step<Context> {
  const runFrom = (first: number, context: Context, last?: () => unknown): ReturnType<Step<Context>> => {
    for (let at = first; at < mounts.length; at++) {
      const length = matchedLength(context.path, mounts[at].segments)
      if (length >= 0) return enter(mounts[at], length, context, () => runFrom(at + 1, context, last))
    }
    return below(context, last)
  }
  return (context, last) => runFrom(0, context, last)
}

/** Shows a mount the rest of the path and, if it is an app, that app's scope. */
function enter({ run, own }: Mount, length: number, context: Context, next: () => Promise<unknown> | undefined) {
  assertNotAbandoned(context)
  const outside = viewOf(context)
  const prefix = outside.path.slice(0, length)
  const inside: View = {
    app: own?.app ?? outside.app,
    settings: own?.settings ?? outside.settings,
    scope: own ? own.scopeOf(outside.scope.root) : outside.scope,
    path: outside.path.slice(length) || '/',
    basePath: outside.basePath + prefix,
  }
  const note = (outcome: 'passed' | 'failed'): void => {
    if (own?.app) (passedOn.get(context) ?? passedOn.set(context, new Map())).set(own.app, outcome)
  }
  const failed = (error: unknown): never => {
    note('failed')
    throw error
  }
  const before = answerView.get(context)
  if (own) answerView.set(context, inside)

  const passOn = (): Promise<unknown> | undefined => {
    assertNotAbandoned(context)
    // A middleware may have rewritten the path.
    if (context.path !== inside.path) outside.path = prefix + context.path
    inside.path = context.path
    if (answerView.get(context) === inside) answerView.set(context, before)
    note('passed')
    try {
      return within(context, outside, next, inside)?.catch(failed)
    } catch (error) {
      return failed(error)
    }
  }
  return within(context, inside, () => run(context, passOn), outside)
}

/** Work that has been given up may see another app's path, so it must not go on to be routed. */
function assertNotAbandoned({ requestState }: Context): void {
  if (requestState.isAbandoned) throw requestState.signal.reason
}

/** The rest of a path, if it is under a prefix. */
export function pathUnder(path: string, prefix: string): string | undefined {
  const length = matchedLength(path, segmentsOf(prefix))
  return length < 0 ? undefined : path.slice(length) || '/'
}

export function segmentsOf(prefix: string): string[] {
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
