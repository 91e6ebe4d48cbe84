import { providerOf, type HandlerPlan } from '@ingress/binding/internal'
import { requirementsOf } from '@ingress/core/internal'
import type { Token } from '@ingress/di'
import { isClass } from '@ingress/di/internal'
import type { Middleware } from '@ingress/http'
import { tagOf, toMiddleware } from '@ingress/http/internal'
import { ErrorAnnotation, UseAnnotation } from '../declare/route-annotations.ts'

interface Annotation {
  middleware?: unknown
}

/** Puts what each `@Use` lists in its place, so that every entry is one annotation. */
export function expand(annotations: readonly unknown[], plan: HandlerPlan): readonly unknown[] {
  if (!annotations.some((annotation) => annotation instanceof UseAnnotation)) return annotations
  return annotations.flatMap((annotation) => {
    if (!(annotation instanceof UseAnnotation)) return [annotation]
    return annotation.uses.flatMap((used): readonly unknown[] => {
      if (typeof used === 'function' && 'annotationInstance' in used) return expand([used.annotationInstance], plan)
      if (typeof used === 'function') return [new Used(used, plan)]
      if (typeof used === 'object' && used !== null && 'middleware' in used) return [used]
      const fix = 'Give a function, or a provider class with a middleware method.'
      const { inspect } = process.getBuiltinModule('node:util')
      plan.report('ROUTE_INVALID', `${inspect(used, { depth: 0 })} is not a middleware.`, fix)
      return []
    })
  })
}

/** The middleware that a route's annotations add. Error handlers go outermost, wherever they are written. */
export function middlewareOf(annotations: readonly unknown[], plan: HandlerPlan): Middleware[] {
  const middleware = annotations.filter((one) => one instanceof ErrorAnnotation).map(({ boundary }) => boundary)
  for (const annotation of annotations) middleware.push(...ownMiddleware(Object(annotation), plan))
  return middleware
}

export function isFromUse(annotation: unknown): boolean {
  return annotation instanceof Used
}

/** A function or provider class given to `@Use`. */
class Used {
  readonly name: string
  readonly requires: Token[] = []
  readonly middleware: Middleware

  constructor(used: Function, plan: HandlerPlan) {
    this.name = used.name
    if (!isClass(used)) {
      this.middleware = toMiddleware(used)
      return
    }
    this.requires = [used as Token]
    const resolve = providerOf(plan.resolver(used))
    this.middleware = (context, next) => resolve(context).middleware(context, next)
    if (!('middleware' in used.prototype) && !/\bmiddleware\b/.test(String(used))) {
      plan.report('ROUTE_INVALID', `${used.name} has no middleware method.`, 'Give it middleware(context, next).')
    }
  }
}

function ownMiddleware(annotation: Annotation, plan: HandlerPlan): Middleware[] {
  let { middleware } = annotation
  if (middleware === undefined) return []
  for (const token of annotation instanceof Used ? [] : requirementsOf(annotation)) plan.resolver(token)

  const isFactory = typeof middleware === 'function' && middleware.length === 0 && tagOf(middleware) !== 'AsyncFunction'
  if (isFactory && isMethod(annotation)) middleware = (middleware as Function).call(annotation)
  if (typeof middleware === 'function') return [toMiddleware(middleware.bind(annotation))]

  const message = `The middleware of ${annotation.constructor.name} is not a function, and does not return one.`
  plan.report('ROUTE_INVALID', message, 'Write middleware(context, next), or return a middleware from middleware().')
  return []
}

/** What a getter or a field holds is the middleware itself, however many arguments it takes. */
function isMethod(annotation: object): boolean {
  let owner = annotation
  while (!Object.hasOwn(owner, 'middleware')) owner = Object.getPrototypeOf(owner)
  return owner !== annotation && 'value' in Object.getOwnPropertyDescriptor(owner, 'middleware')!
}
