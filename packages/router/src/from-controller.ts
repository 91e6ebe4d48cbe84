import type { MethodDefinition } from '@ingress/core'
import { ControllerPrefix } from '@ingress/core/internal'
import type { Class } from '@ingress/di/internal'
import type { Context } from '@ingress/http'
import { parametersOf, type RouteTraits } from './binding/route-parameters.ts'
import type { RouteDefinition } from './definition.ts'
import { joinPath, namesIn, routePath } from './path-pattern.ts'
import { RouteAnnotation } from './route-annotations.ts'
import type { RoutePlan } from './route-plan.ts'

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

/** The routes that a controller's method declares: one for each way in which its parameters are bound. */
export function fromMethod(method: MethodDefinition, conventions: Conventions, plan: RoutePlan): RouteDefinition[] {
  const { controller, name, classAnnotations, methodAnnotations } = method
  if (!(conventions.isRoutable?.(method) ?? routesIn(methodAnnotations).length > 0)) return []

  const { resolveController } = conventions
  const resolve = resolveController ? undefined : plan.provider(controller)
  const call = (instance: unknown, args: unknown[]): unknown => (instance as Controller)[name](...args)
  const invoke: RouteDefinition['invoke'] = resolve
    ? (context, args) => call(resolve(context), args)
    : (context, args) => {
        const instance = resolveController!.call(conventions, context, controller)
        return instance instanceof Promise ? instance.then((made) => call(made, args)) : call(instance, args)
      }

  const byBinding = new Map<string, RouteDefinition>()
  for (const target of targetsOf(method, conventions)) {
    const parameters = parametersOf(method, traitsOf(target), plan)
    const key = parameters.inputs.map((input) => input.in).join()
    const known = byBinding.get(key)
    if (known) {
      known.targets.push(target)
      continue
    }
    byBinding.set(key, {
      handler: plan.handler,
      controller,
      targets: [target],
      annotations: [...classAnnotations, ...methodAnnotations],
      ...parameters,
      response: method.types.return,
      signature: method.signature as RouteDefinition['signature'],
      invoke,
    })
  }
  return [...byBinding.values()]
}

function traitsOf({ method, path }: RouteDefinition['targets'][number]): RouteTraits {
  const pathNames = namesIn(path)
  const optionalName = path.endsWith('?') ? pathNames.at(-1) : undefined
  return { hasBody: ['POST', 'PUT', 'PATCH', 'ALL'].includes(method), pathNames, optionalName }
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
