import type { Plan } from '@ingress/core'
import { requirementsOf } from '@ingress/core/internal'
import type { Token } from '@ingress/di'
import { nameOf } from '@ingress/di/internal'
import { isUnder } from './path-pattern.ts'
import type { RoutePlan } from './route-plan.ts'

/** The services that an annotation fills in when it runs, as `Authenticate` does the `Principal`. */
function preparedBy(annotation: unknown): Token[] {
  const { prepares } = Object(annotation) as { prepares?: unknown }
  return Array.isArray(prepares) ? prepares : []
}

/** Warns where a route's middleware needs a service that only a later annotation fills in. */
export function checkOrder(annotations: readonly unknown[], path: string, plan: RoutePlan): void {
  if (!annotations.some((annotation) => preparedBy(annotation).length > 0)) return
  const ready = new Set(annotationsOver(plan, path).flatMap(preparedBy))
  for (const [index, annotation] of annotations.entries()) {
    for (const token of preparedBy(annotation)) ready.add(token)
    const needed = reachedFrom(requirementsOf(annotation), plan)
    for (const later of annotations.slice(index + 1)) {
      const early = preparedBy(later).find((token) => needed.has(token) && !ready.has(token))
      if (!early) continue
      const [first, second] = [annotation, later].map((one) => Object(one).name ?? Object(one).constructor.name)
      const message = `${first} needs ${nameOf(early)}, but runs before ${second}, which fills that in.`
      plan.warn('ROUTE_INVALID', message, `Put ${second} above it. A class's annotations run before its methods'.`)
    }
  }
}

/**
 * The annotations given to `use`: an app's own, and those that come before its mount in each app that it is mounted in.
 * Every route asks for them, so they are found once.
 */
const outer = new WeakMap<Plan, { annotation: unknown; prefix: string }[]>()

/** The annotations that a request for a path passes on its way to an app's routes. */
export function annotationsOver({ plan }: RoutePlan, path: string): unknown[] {
  if (!outer.has(plan)) outer.set(plan, annotationsBefore(plan.app, plan.prefix, plan.app.entries.length))
  return outer.get(plan)!.flatMap(({ annotation, prefix }) => (isUnder(path, prefix) ? [annotation] : []))
}

function annotationsBefore(app: Plan['app'], prefix: string, end: number): { annotation: unknown; prefix: string }[] {
  const own = app.entries.slice(0, end).flatMap((entry) => {
    const { annotation } = entry.addon as { annotation?: unknown }
    return annotation ? [{ annotation, prefix: prefix + entry.prefix }] : []
  })
  if (!app.host) return own
  const at = app.host.entries.findIndex((entry) => entry.app === app)
  return [
    ...annotationsBefore(app.host, prefix.slice(0, prefix.length - app.host.entries[at].prefix.length), at),
    ...own,
  ]
}

function reachedFrom(tokens: Token[], { plan }: RoutePlan): Set<unknown> {
  const bindings = new Set(tokens.map((token) => plan.app.container.registry.find(token)))
  for (const binding of bindings) for (const dependency of binding?.dependencies ?? []) bindings.add(dependency)
  return new Set([...bindings].map((binding) => binding?.token))
}
