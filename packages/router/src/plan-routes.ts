import { METHODS } from 'node:http'
import type { MethodDefinition, Plan } from '@ingress/core'
import { ControllerPrefix, isMiddleware, type Entry } from '@ingress/core/internal'
import { nameOf, type Class } from '@ingress/di/internal'
import type { RouteInfo } from '@ingress/http'
import { checkOrder } from './check-order.ts'
import { compileRoute } from './compile-route.ts'
import { describeInput, type RouteDefinition } from './definition.ts'
import { Endpoint } from './endpoint.ts'
import { fromEndpoint } from './from-endpoint.ts'
import { fromMethod, registeredPrefix, type Conventions } from './from-controller.ts'
import type { OuterAnnotations } from './outer-annotations.ts'
import { joinPath, parsePattern, partsOf, type Pattern } from './path-pattern.ts'
import { RoutePlan } from './route-plan.ts'
import { RouteTable } from './route-table.ts'
import { withWildcardCheck, type Target } from './routing.ts'

/** An annotation that checks each route that it stands on. */
interface RouteWatcher {
  onRoute?(route: RouteInfo, plan: Plan): void
}

const CHANGE_ONE = 'Change the path or the method of one of them.'

/** Gathers a router's routes into a table, and reports what is wrong with them. */
export class RoutePlanner {
  readonly table = new RouteTable<Target>()
  readonly routes: RouteInfo[] = []
  readonly #seen = new Map<unknown, Set<string>>()

  constructor(
    readonly plan: Plan,
    readonly conventions: Conventions,
    /** Where the router is mounted. It sees paths without this, and tools see them with it. */
    readonly mount: string,
    readonly outer: OuterAnnotations,
  ) {}

  /** Adds the routes that an addon brings, under a prefix. */
  addEntry({ addon, site, controllerPrefix }: Entry<any>, prefix: string): void {
    for (const controller of addon.controllers ?? []) {
      if (
        !this.#isNew(controller, `${prefix} ${controllerPrefix ?? prefixOf(this.plan, controller)}`) ||
        !this.#checkController(controller, new RoutePlan(this.plan, nameOf(controller), site))
      )
        continue
      for (const method of this.plan.methodsOf(controller)) {
        const plan = new RoutePlan(this.plan, `${nameOf(controller)}.${method.name}`, site, method.signature?.site)
        const definitions = fromMethod(withPrefix(method, controllerPrefix), this.conventions, plan)
        if (
          definitions.length === 0 &&
          method.methodAnnotations.every(isMiddleware) &&
          method.methodAnnotations.length > 0
        ) {
          plan.warn(
            'ROUTE_INVALID',
            'It has a guard or other middleware, but is no route, so that never runs.',
            'Give it a route, or move the annotation.',
          )
        }
        for (const definition of definitions) this.#add(definition, prefix, plan)
      }
    }
    for (const endpoint of addon.endpoints ?? []) {
      if (!(endpoint instanceof Endpoint)) {
        const fix = 'Make it with endpoint.get(), endpoint.post() and so on.'
        new RoutePlan(this.plan, 'endpoints', site).report('ROUTE_INVALID', 'An entry is not an endpoint.', fix)
      } else if (this.#isNew(endpoint, prefix)) {
        const name: string = endpoint.spec.name ?? `${endpoint.method} ${joinPath(endpoint.path)}`
        const plan = new RoutePlan(this.plan, name, endpoint.site)
        this.#add(fromEndpoint(endpoint, this.conventions.baseUrl ?? '', plan), prefix, plan)
      }
    }
  }

  #isNew(source: unknown, prefix: string): boolean {
    const prefixes = this.#seen.get(source) ?? new Set()
    if (prefixes.has(prefix)) return false
    this.#seen.set(source, prefixes.add(prefix))
    return true
  }

  #checkController(controller: Class, plan: RoutePlan): boolean {
    if (typeof controller !== 'function' || !controller.prototype) {
      plan.report(
        'ROUTE_INVALID',
        'A controller must be a class.',
        'Does a class annotation lack its parentheses, or do two files import each other?',
      )
      return false
    }
    // injection-js's decorators do not record which method they were on.
    if (Reflect.hasMetadata('parameters', controller.prototype)) {
      plan.report(
        'ROUTE_INVALID',
        "@Inject and @Optional do not work on a method's parameters.",
        'Move them to the constructor.',
      )
    }
    if (this.conventions.resolveController) this.plan.shared.excused.add(controller)
    return true
  }

  #add(definition: RouteDefinition, prefix: string, plan: RoutePlan): void {
    const targets = definition.targets.flatMap(({ method, path }) => {
      const pattern = patternOf(method, prefix ? joinPath(prefix, path) : path, plan)
      return pattern ? [{ method, pattern, path: joinPath(this.mount, prefix, path) }] : []
    })
    const inputs = definition.inputs.map((input) => {
      if (input.in !== 'path' || input.name === undefined) return input
      const lacking = targets.filter(({ pattern }) => !pattern.names.includes(input.name!))
      if (lacking.length > 0 && (lacking.length === targets.length || !input.optional)) {
        const { path, pattern } = lacking[0]
        const fix =
          pattern.names.length > 0
            ? `Use one of its names: ${pattern.names.join(', ')}.`
            : `Add :${input.name} to the path.`
        plan.report('ROUTE_UNKNOWN_PARAM', `The path ${path} has no :${input.name}.`, fix, describeInput(input))
      }
      const isOptional = targets.some(({ pattern }) => pattern.lastIsOptional && pattern.names.at(-1) === input.name)
      return isOptional ? { ...input, optional: true } : input
    })

    const { info: common, run, preflight, bodyOptions } = compileRoute({ ...definition, inputs }, plan)
    for (const { method, path, pattern } of targets) {
      const outerAnnotations = (): unknown[] => this.outer.over(path)
      const info = Object.assign({ method, path, outerAnnotations, pathParts: () => partsOf(path) }, common)
      checkOrder(info, this.outer, plan)
      for (const annotation of common.annotations) (Object(annotation) as RouteWatcher).onRoute?.(info, this.plan)
      const { names } = pattern
      const checked = names.includes('*') ? withWildcardCheck(this.table, info, run) : run
      const target = { run: checked, preflight, bodyOptions, info, names }
      const taken = this.table.add(method, pattern, target)
      this.routes.push(info)
      if (taken) {
        const message = `${taken.info.handler} (${taken.info.path}) and ${info.handler} would answer the same requests.`
        plan.report('ROUTE_DUPLICATE', message, CHANGE_ONE, `${method} ${path}`)
      } else {
        this.#checkOtherRouters(info, plan)
      }
    }
  }

  /** A route that another router has too, as a mounted app's may, is only a warning: the one asked first answers. */
  #checkOtherRouters({ method, path, handler }: RouteInfo, plan: RoutePlan): void {
    const key = `${method} ${path.replace(/(?<!:):[^-.(:/?]+/g, ':')}`
    const other = this.plan.shared.routes.get(key)
    this.plan.shared.routes.set(key, handler)
    if (other)
      plan.warn(
        'ROUTE_DUPLICATE',
        `${other} has this route too, and only one of them is ever reached.`,
        CHANGE_ONE,
        `${method} ${path}`,
      )
  }
}

function prefixOf(plan: Plan, controller: Class): string | undefined {
  const method = typeof controller === 'function' ? plan.methodsOf(controller)[0] : undefined
  return method && registeredPrefix(method)
}

function withPrefix(method: MethodDefinition, prefix: string | undefined): MethodDefinition {
  if (prefix === undefined) return method
  const others = method.classAnnotations.filter((annotation) => !(annotation instanceof ControllerPrefix))
  return { ...method, classAnnotations: [new ControllerPrefix(prefix), ...others] }
}

function patternOf(method: string, path: string, plan: RoutePlan): Pattern | undefined {
  if (!METHODS.includes(method) && method !== 'UPGRADE' && method !== 'ALL') {
    plan.report(
      'ROUTE_INVALID',
      `${method} is not an HTTP method.`,
      'The path comes first, then methods such as GET or Route.Post.',
    )
  }
  try {
    return parsePattern(path)
  } catch (error) {
    plan.report(
      'ROUTE_INVALID',
      `${path} is not a path pattern. ${(error as Error).message}`,
      'Patterns are :id, :id?, :id(^\\d+) and *.',
    )
    return undefined
  }
}
