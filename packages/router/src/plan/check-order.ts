import type { HandlerPlan } from '@ingress/binding/internal'
import { requirementsOf } from '@ingress/core/internal'
import type { Token } from '@ingress/di'
import { nameOf } from '@ingress/di/internal'
import type { RouteInfo } from '@ingress/http'
import type { OuterAnnotations } from './outer-annotations.ts'

/** The services that an annotation fills in when it runs, as `Authenticate` does the `Principal`. */
function preparedBy(annotation: unknown): Token[] {
  const { prepares } = Object(annotation) as { prepares?: unknown }
  return Array.isArray(prepares) ? prepares : []
}

/** Warns of annotations that run too late: after the route has answered, or after middleware that needs what they fill in. */
export function checkOrder({ annotations, path }: RouteInfo, outer: OuterAnnotations, plan: HandlerPlan): void {
  checkTrailing(outer.tooLateFor(path), plan)
  if (!annotations.some((annotation) => preparedBy(annotation).length > 0)) return
  const ready = new Set(outer.over(path).flatMap(preparedBy))
  for (const [index, annotation] of annotations.entries()) {
    for (const token of preparedBy(annotation)) ready.add(token)
    const needed = reachedFrom(requirementsOf(annotation), plan)
    for (const later of annotations.slice(index + 1)) {
      const early = preparedBy(later).find((token) => needed.has(token) && !ready.has(token))
      if (!early) continue
      const [first, second] = [annotation, later].map(labelOf)
      const message = `${first} needs ${nameOf(early)}, but runs before ${second}, which fills that in.`
      plan.warn('ROUTE_INVALID', message, `Put ${second} above it. A class's annotations run before its methods'.`)
    }
  }
}

function checkTrailing(annotations: readonly unknown[], plan: HandlerPlan): void {
  for (const annotation of annotations) {
    const message = `${labelOf(annotation)} is added after the router that serves this, so it never runs for it.`
    const level = Object(annotation).isAdvisory ? 'note' : 'warn'
    plan[level]('ROUTE_INVALID', message, 'Give it to use() before that router, or before the app that has it.')
  }
}

function labelOf(annotation: unknown): string {
  return Object(annotation).name ?? Object(annotation).constructor.name
}

function reachedFrom(tokens: Token[], { registry }: HandlerPlan): Set<unknown> {
  const bindings = new Set(tokens.map((token) => registry.find(token)))
  for (const binding of bindings) for (const dependency of binding?.dependencies ?? []) bindings.add(dependency)
  return new Set([...bindings].map((binding) => binding?.token))
}
