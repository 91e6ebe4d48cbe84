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
  const ready = new Set(
    addonsOver(plan, path).flatMap((addon) => preparedBy((addon as { annotation?: unknown }).annotation)),
  )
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

/** The addons that a request for a path passes on its way to an app's routes. */
export function addonsOver({ plan }: RoutePlan, path: string): object[] {
  const found: object[] = []
  let { prefix } = plan
  for (let app = plan.app, end = app.entries.length; ;) {
    found.unshift(
      ...app.entries.slice(0, end).flatMap((entry) => (isUnder(path, prefix + entry.prefix) ? entry.addon : [])),
    )
    if (!app.host) return found
    const inner = app
    app = app.host
    end = app.entries.findIndex((entry) => entry.app === inner)
    prefix = prefix.slice(0, prefix.length - app.entries[end].prefix.length)
  }
}

function reachedFrom(tokens: Token[], { plan }: RoutePlan): Set<unknown> {
  const bindings = new Set(tokens.map((token) => plan.app.container.registry.find(token)))
  for (const binding of bindings) for (const dependency of binding?.dependencies ?? []) bindings.add(dependency)
  return new Set([...bindings].map((binding) => binding?.token))
}
