import type { MethodDefinition } from '@ingress/core'
import { ControllerPrefix } from '@ingress/core/internal'
import type { Token } from '@ingress/di'
import { nameOf, type Class } from '@ingress/di/internal'
import { Context } from '@ingress/http'
import type { InputDefinition, RouteDefinition, SuppliedDefinition } from './definition.ts'
import { joinPath, routePath } from './path-pattern.ts'
import type { RoutePlan } from './route-plan.ts'
import { RouteAnnotation, SourceAnnotation, UseAnnotation } from './route-annotations.ts'

/** The hooks that decide which methods are routes, and where. */
export interface Conventions {
  /** Put in front of every path. */
  baseUrl?: string
  /** Gives a request's controller, in place of the scope. */
  resolveController?(context: Context, type: Class<any>): unknown
  /** Asked about every method, annotated or not. */
  isRoutable?(definition: MethodDefinition): boolean
  getMethods?(definition: MethodDefinition): string | readonly string[]
  getPath?(baseUrl: string, definition: MethodDefinition): string
}

type Controller = Record<string, (...args: unknown[]) => unknown>

/** The route that a controller's method declares, if it is one. */
export function fromMethod(
  method: MethodDefinition,
  conventions: Conventions,
  plan: RoutePlan,
): RouteDefinition | undefined {
  const { controller, name, classAnnotations, methodAnnotations } = method
  if (!(conventions.isRoutable?.(method) ?? routesIn(methodAnnotations).length > 0)) return undefined

  const { resolveController } = conventions
  const resolve = resolveController ? undefined : plan.provider(controller)
  const call = (instance: unknown, args: unknown[]): unknown => (instance as Controller)[name](...args)
  return {
    handler: plan.handler,
    controller,
    targets: targetsOf(method, conventions),
    annotations: [...classAnnotations, ...methodAnnotations],
    ...parametersOf(method, plan),
    response: method.types.return,
    invoke: resolve
      ? (context, args) => call(resolve(context), args)
      : (context, args) => {
          const instance = resolveController!.call(conventions, context, controller)
          return instance instanceof Promise ? instance.then((made) => call(made, args)) : call(instance, args)
        },
  }
}

/** The prefix that `@app.Controller` gave the method's class. */
export function registeredPrefix({ classAnnotations }: MethodDefinition): string | undefined {
  return classAnnotations.find((annotation) => annotation instanceof ControllerPrefix)?.path
}

function routesIn(annotations: unknown[]): RouteAnnotation[] {
  return annotations.filter((annotation) => annotation instanceof RouteAnnotation)
}

function targetsOf(method: MethodDefinition, conventions: Conventions): RouteDefinition['targets'] {
  const { baseUrl = '' } = conventions
  const orNone = (routes: RouteAnnotation[]): RouteAnnotation[] =>
    routes.length > 0 ? routes : [new RouteAnnotation('', [])]
  const registered = registeredPrefix(method) ?? ''
  const targets = new Map<string, { method: string; path: string }>()

  for (const prefix of orNone(routesIn(method.classAnnotations))) {
    for (const route of orNone(routesIn(method.methodAnnotations))) {
      const path = joinPath(
        conventions.getPath?.(baseUrl, method) ?? routePath(baseUrl, [registered, prefix.path], route.path),
      )
      const declared = [route.methods, prefix.methods].find((methods) => methods.length > 0) ?? ['GET']
      for (const verb of [conventions.getMethods?.(method) ?? declared].flat()) {
        targets.set(`${verb.toUpperCase()} ${path}`, { method: verb.toUpperCase(), path })
      }
    }
  }
  return [...targets.values()]
}

function parametersOf(method: MethodDefinition, plan: RoutePlan): Pick<RouteDefinition, 'inputs' | 'supplied'> {
  const { controller, name, parameterAnnotations, types, defaults } = method
  const inputs: InputDefinition[] = []
  const supplied: SuppliedDefinition[] = []
  const length = Math.max(
    parameterAnnotations.length,
    types.parameters?.length ?? (controller.prototype[name].length || 1),
  )

  for (let index = 0; index < length; index++) {
    const annotation = parameterAnnotations[index]
    const declared = types.parameters?.[index]
    const source = defaults.get(index)
    const common = { index, declared, initial: source ? literal(source) : undefined }
    if (annotation instanceof SourceAnnotation) {
      const { options, extractValue: extract } = annotation
      const optional = options.optional || source !== undefined
      inputs.push({ ...options, ...common, in: annotation.source, name: annotation.name, optional, extract })
    } else if (canExtract(annotation)) {
      const extract = (context: Context): unknown => annotation.extractValue(context)
      inputs.push({ ...common, in: 'custom', name: undefined, optional: source !== undefined, extract })
    } else if (annotation instanceof UseAnnotation || 'middleware' in Object(annotation)) {
      plan.report(
        'ROUTE_INVALID',
        'Middleware does not run on a parameter.',
        'Move it to the method.',
        `parameter ${index}`,
      )
    } else {
      supplied.push(supplierOf(declared, index, plan))
    }
  }
  return { inputs, supplied }
}

/** A parameter with no annotation: a provider, what its type extracts, or else the context. */
function supplierOf(type: unknown, index: number, plan: RoutePlan): SuppliedDefinition {
  if (type !== undefined && type !== Object && type !== Context) {
    if (plan.provides(type as Token) || 'providedBy' in Object(type))
      return { index, supply: plan.provider(type as Token) }
    if (canExtract(type)) return { index, supply: (context) => type.extractValue(context), mayWait: true }
    plan.warn(
      `parameter ${index} is declared ${nameOf(type)} but gets the Context. Annotate it, or provide ${nameOf(type)}.`,
    )
  }
  return { index, supply: (context) => context }
}

function canExtract(value: unknown): value is { extractValue(context: Context): unknown } {
  return typeof (value as { extractValue?: unknown } | undefined)?.extractValue === 'function'
}

/** The value of a default that is a plain literal, for API documents. */
function literal(source: string): unknown {
  try {
    return JSON.parse(source.replace(/^'([^'"\\]*)'$/, '"$1"'))
  } catch {
    return undefined
  }
}
