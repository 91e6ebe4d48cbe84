import { IngressError } from '@ingress/di'
import { isClass } from '@ingress/di/internal'
import { assertCalled, requirementsOf } from './annotations.ts'
import { checkOptions, FUNCTION, LIST, type OptionRule } from './check-options.ts'
import { CONTRIBUTIONS } from './contributions.ts'
import { inspect } from './inspect.ts'
import type { AppPlan } from './plan.ts'
import type { Middleware } from './step.ts'

const RULES: Record<string, OptionRule> = {
  onPlan: FUNCTION,
  start: FUNCTION,
  stop: FUNCTION,
  middleware: FUNCTION,
  ...CONTRIBUTIONS,
  bodyFormats: LIST,
  onStep: FUNCTION,
}
const MEMBERS = Object.keys(RULES)

/** Takes what was given to `use` as an addon, or says why it is none. */
export function toAddon<C>(value: unknown, adapt: (fn: Function) => Middleware<C>): object {
  assertCalled(value)
  checkOptions('an addon', Object.fromEntries(MEMBERS.map((name) => [name, Object(value)[name]])), RULES)
  if (typeof value === 'function') {
    if (isClass(value)) throw unusable(value, 'Pass an instance, or mark it with @app.UseSingleton or @app.Controller.')
    if ('annotationInstance' in value) return fromAnnotation(value.annotationInstance as Annotation<C>)
    const addon = value as Function & Record<string, unknown>
    if (addon.middleware) return addon
    const members = MEMBERS.map((name) => [name, addon[name]] as const)
    const bound = members.map(([name, member]) => [name, typeof member === 'function' ? member.bind(value) : member])
    return { ...Object.fromEntries(bound), runsFirst: addon.runsFirst, middleware: adapt(value).bind(value) }
  }
  if (value instanceof Promise) throw unusable(value, 'Await it first.')
  if (typeof value === 'object' && value !== null) {
    if (MEMBERS.some((member) => member in value) || Object.keys(value).length === 0) return value
  }
  throw unusable(value, `Give a middleware, an app, or an object with any of: ${MEMBERS.join(', ')}.`)
}

interface Annotation<C> {
  middleware?: Middleware<C>
}

/** A guard such as `Authorize('admin')` works for a whole app or prefix as it does for a route. */
function fromAnnotation<C>(annotation: Annotation<C>): object {
  if (!annotation.middleware?.length) throw unusable(annotation, 'It belongs on a class or a method.')
  return {
    middleware: annotation.middleware.bind(annotation),
    annotation,
    onPlan(plan: AppPlan<unknown>) {
      plan.visit(annotation)
      for (const token of requirementsOf(annotation)) plan.resolver(token, 'app.use')
    },
  }
}

function unusable(value: unknown, fix: string): IngressError {
  return new IngressError('APP_INVALID', `use() cannot take ${inspect(value, 0)}. ${fix}`)
}
