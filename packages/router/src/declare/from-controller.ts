import { callerOf, type HandlerPlan } from '@ingress/binding/internal'
import type { MethodDefinition } from '@ingress/core'
import { ControllerPrefix } from '@ingress/core/internal'
import type { Class } from '@ingress/di/internal'
import type { Context } from '@ingress/http'
import { joinPath, routePath } from '../match/path-pattern.ts'
import type { RouteDefinition } from './definition.ts'
import { RouteAnnotation } from './route-annotations.ts'
import { routeParameters } from './route-parameters.ts'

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

const NO_PATH = [new RouteAnnotation('', [])]

type Controller = Record<string, (...args: unknown[]) => unknown>

/** The routes that a controller's method declares: one for each way in which its parameters are bound. */
export function fromMethod(method: MethodDefinition, conventions: Conventions, plan: HandlerPlan): RouteDefinition[] {
  const { controller, name, classAnnotations, methodAnnotations } = method
  if (!(conventions.isRoutable?.(method) ?? routesIn(methodAnnotations).length > 0)) return []

  const resolve = conventions.resolveController ? undefined : plan.resolver(controller)
  const byBinding = new Map<string, RouteDefinition>()
  for (const target of targetsOf(method, conventions)) {
    const parameters = routeParameters(method, target.method, target.path, plan)
    const key = parameters.map(({ source }) => source).join()
    if (!byBinding.has(key)) {
      byBinding.set(key, {
        controller,
        targets: [],
        annotations: [...classAnnotations, ...methodAnnotations],
        parameters,
        response: method.types.return,
        signature: method.signature as RouteDefinition['signature'],
        invoke: resolve ? callerOf(resolve, name, parameters.length) : callerByHook(method, conventions),
      })
    }
    byBinding.get(key)!.targets.push(target)
  }
  return [...byBinding.values()]
}

function callerByHook({ controller, name }: MethodDefinition, conventions: Conventions): RouteDefinition['invoke'] {
  return (context, args) => {
    const call = (instance: unknown): unknown => (instance as Controller)[name](...args)
    const instance = conventions.resolveController!(context, controller)
    return instance instanceof Promise ? instance.then(call) : call(instance)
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
  const orNone = (routes: RouteAnnotation[]): RouteAnnotation[] => (routes.length > 0 ? routes : NO_PATH)
  const registered = registeredPrefix(method) ?? ''
  const targets = new Map<string, { method: string; path: string }>()

  for (const prefix of orNone(routesIn(method.classAnnotations))) {
    for (const route of orNone(routesIn(method.methodAnnotations))) {
      const own = conventions.getPath?.(baseUrl, method)
      const path = own == null ? routePath(baseUrl, [registered, prefix.path], route.path) : joinPath(own)
      const declared = [route.methods, prefix.methods].find((methods) => methods.length > 0) ?? ['GET']
      const verbs = conventions.getMethods?.(method) ?? declared
      for (const verb of typeof verbs === 'string' ? [verbs] : verbs) {
        targets.set(`${verb.toUpperCase()} ${path}`, { method: verb.toUpperCase(), path })
      }
    }
  }
  return [...targets.values()]
}
