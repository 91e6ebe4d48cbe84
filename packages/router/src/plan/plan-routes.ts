import { describeInput, HandlerPlan, type Input } from '@ingress/binding/internal'
import type { MethodDefinition, Plan } from '@ingress/core'
import { ControllerPrefix, isMiddleware, type Entry } from '@ingress/core/internal'
import { nameOf, type Class, type Site } from '@ingress/di/internal'
import type { RouteInfo } from '@ingress/http'
import { nodeHttp } from '@ingress/http/internal'
import type { RouteDefinition } from '../declare/definition.ts'
import { DeclaredEndpoint } from '../declare/endpoint.ts'
import { fromMethod, registeredPrefix, type Conventions } from '../declare/from-controller.ts'
import { fromEndpoint } from '../declare/from-endpoint.ts'
import { joinPath, parsePattern, type Pattern } from '../match/path-pattern.ts'
import { RouteTable } from '../match/route-table.ts'
import { withWildcardCheck, type Target } from '../match/routing.ts'
import { HTTP_TYPES } from '../special-types.ts'
import { checkOrder } from './check-order.ts'
import { compileRoute } from './compile-route.ts'
import type { OuterAnnotations } from './outer-annotations.ts'

/** An annotation that checks each route that it stands on. */
interface RouteWatcher {
  onRoute?(route: RouteInfo, plan: Plan): void
}

/** One of a route's methods and paths. `path` has the mount's prefix, and `pattern` does not. */
type Located = { method: string; path: string; pattern: Pattern }

const USUAL_METHODS = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE', 'HEAD', 'OPTIONS', 'UPGRADE', 'ALL']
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
      const isNew = this.#isNew(controller, `${prefix} ${controllerPrefix ?? prefixOf(this.plan, controller)}`)
      if (!isNew || !this.#checkController(controller, this.#planOf(nameOf(controller), site))) continue
      for (const method of this.plan.methodsOf(controller)) {
        this.#addMethod(withPrefix(method, controllerPrefix), prefix, site)
      }
    }
    for (const endpoint of addon.endpoints ?? []) {
      if (!(endpoint instanceof DeclaredEndpoint)) {
        const fix = 'Make it with endpoint.get(), endpoint.post() and so on.'
        this.#planOf('endpoints', site).report('ROUTE_INVALID', 'An entry is not an endpoint.', fix)
      } else if (this.#isNew(endpoint, prefix)) {
        const plan = this.#planOf(endpoint.spec.name ?? `${endpoint.method} ${joinPath(endpoint.path)}`, endpoint.site)
        this.#add(fromEndpoint(endpoint, this.conventions.baseUrl ?? '', plan), prefix, plan)
      }
    }
  }

  #planOf(handler: string, site: Site | undefined, declaredAt?: string): HandlerPlan {
    return new HandlerPlan(this.plan, HTTP_TYPES, handler, site, declaredAt)
  }

  #addMethod(method: MethodDefinition, prefix: string, site: Site | undefined): void {
    const { controller, name, signature, methodAnnotations } = method
    const plan = this.#planOf(`${nameOf(controller)}.${name}`, site, signature?.site)
    const definitions = fromMethod(method, this.conventions, plan)
    if (definitions.length === 0 && methodAnnotations.length > 0 && methodAnnotations.every(isMiddleware)) {
      const message = 'It has a guard or other middleware, but is no route, so that never runs.'
      plan.warn('ROUTE_INVALID', message, 'Give it a route, or move the annotation.')
    }
    for (const definition of definitions) this.#add(definition, prefix, plan)
  }

  #isNew(source: unknown, prefix: string): boolean {
    const prefixes = this.#seen.get(source) ?? new Set()
    if (prefixes.has(prefix)) return false
    this.#seen.set(source, prefixes.add(prefix))
    return true
  }

  #checkController(controller: Class, plan: HandlerPlan): boolean {
    if (typeof controller !== 'function' || !controller.prototype) {
      const fix = 'Does a class annotation lack its parentheses, or do two files import each other?'
      plan.report('ROUTE_INVALID', 'A controller must be a class.', fix)
      return false
    }
    // injection-js's decorators do not record which method they were on.
    if (Reflect.hasMetadata('parameters', controller.prototype)) {
      const message = "@Inject and @Optional do not work on a method's parameters."
      plan.report('ROUTE_INVALID', message, 'Move them to the constructor.')
    }
    if (this.conventions.resolveController) this.plan.shared.excused.add(controller)
    return true
  }

  #add(definition: RouteDefinition, prefix: string, plan: HandlerPlan): void {
    // A missing provider leads the list of a route's problems, wherever its parameter stands.
    for (const parameter of definition.parameters) if (parameter.source === 'provider') plan.resolver(parameter.token)
    const targets: Located[] = []
    for (const { method, path } of definition.targets) {
      const own = prefix ? joinPath(prefix, path) : path
      const pattern = patternOf(method, own, plan)
      if (pattern) targets.push({ method, pattern, path: this.mount ? joinPath(this.mount, own) : own })
    }
    for (const parameter of definition.parameters) {
      if (parameter.source === 'path' && parameter.name !== undefined) fitToPaths(parameter, targets, plan)
    }

    const pathNames = targets.map(({ pattern }) => pattern.names)
    const { infoAt, run, preflight, bodyOptions } = compileRoute(definition, pathNames, plan)
    for (const { method, path, pattern } of targets) {
      const info = infoAt(method, path, this.outer)
      checkOrder(info, this.outer, plan)
      for (const annotation of info.annotations) (Object(annotation) as RouteWatcher).onRoute?.(info, this.plan)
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
  #checkOtherRouters({ method, path, handler }: RouteInfo, plan: HandlerPlan): void {
    const key = `${method} ${path.replace(/(?<!:):[^-.(:/?]+/g, ':')}`
    const other = this.plan.shared.routes.get(key)
    this.plan.shared.routes.set(key, handler)
    if (!other) return
    const message = `${other} has this route too, and only one of them is ever reached.`
    plan.warn('ROUTE_DUPLICATE', message, CHANGE_ONE, `${method} ${path}`)
  }
}

/** Checks that a route's paths have an input's name. One that a path may leave out becomes optional. */
function fitToPaths(input: Input, targets: Located[], plan: HandlerPlan): void {
  const lacking = targets.filter(({ pattern }) => !pattern.names.includes(input.name!))
  if (lacking.length > 0 && (lacking.length === targets.length || input.whenAbsent === 'refuse')) {
    const { path, pattern } = lacking[0]
    const { names } = pattern
    const fix = names.length > 0 ? `Use one of its names: ${names.join(', ')}.` : `Add :${input.name} to the path.`
    plan.report('ROUTE_UNKNOWN_PARAM', `The path ${path} has no :${input.name}.`, fix, describeInput(input))
  }
  const isOptional = targets.some(({ pattern }) => pattern.lastIsOptional && pattern.names.at(-1) === input.name)
  if (isOptional && input.whenAbsent === 'refuse') input.whenAbsent = 'omit'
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

function patternOf(method: string, path: string, plan: HandlerPlan): Pattern | undefined {
  if (!USUAL_METHODS.includes(method) && !nodeHttp().METHODS.includes(method)) {
    const fix = 'The path comes first, then methods such as GET or Route.Post.'
    plan.report('ROUTE_INVALID', `${method} is not an HTTP method.`, fix)
  }
  try {
    return parsePattern(path)
  } catch (error) {
    const message = `${path} is not a path pattern. ${(error as Error).message}`
    plan.report('ROUTE_INVALID', message, 'Patterns are :id, :id?, :id(^\\d+) and *.')
    return undefined
  }
}
