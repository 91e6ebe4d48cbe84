import type { TypeConverter } from '@ingress/convert'
import { checkOptions, type OptionRule, type Plan } from '@ingress/core'
import { expecting, FUNCTION, LIST } from '@ingress/core/internal'
import type { Class } from '@ingress/di/internal'
import { HttpError, type Context, type RouteInfo } from '@ingress/http'
import { crossesPrefix, decodeSegment, noteAllowed, RouteSource } from '@ingress/http/internal'
import type { Conventions } from './from-controller.ts'
import { OuterAnnotations } from './outer-annotations.ts'
import { RoutePlanner, type Target } from './plan-routes.ts'
import { preflightMethod, showPreflight } from './preflight.ts'
import { RouteTable } from './route-table.ts'

/** What a router serves, and the hooks that decide how. */
export interface RouterOptions extends Conventions {
  controllers?: readonly Class[]
  endpoints?: readonly object[]
  typeConverters?: readonly TypeConverter[]
}

const RULES: Record<keyof RouterOptions, OptionRule> = {
  controllers: LIST,
  endpoints: LIST,
  typeConverters: LIST,
  baseUrl: expecting('text', (value) => typeof value === 'string'),
  resolveController: FUNCTION,
  isRoutable: FUNCTION,
  getMethods: FUNCTION,
  getPath: FUNCTION,
}

const DISGUISE = /\/\/|\\|%2f|%5c|\/(\.|%2e){1,2}(\/|$)/i

/** The addon that matches requests to routes. An app's first router also serves what the app and its addons bring. */
export class Router extends RouteSource {
  readonly controllers: RouterOptions['controllers']
  readonly endpoints: RouterOptions['endpoints']
  readonly typeConverters: RouterOptions['typeConverters']
  readonly #options: RouterOptions
  readonly #checkOptions: (plan: Plan) => void
  #table = new RouteTable<Target>()
  #hasUpgrades = false

  constructor(options: RouterOptions = {}) {
    super()
    this.controllers = options.controllers
    this.endpoints = options.endpoints
    this.typeConverters = options.typeConverters
    this.#options = options
    this.#checkOptions = checkOptions('router', options, RULES)
  }

  /** @internal */
  onPlan(plan: Plan): void {
    this.#checkOptions(plan)
    const { entries } = plan.app
    const own = entries.find(({ addon }) => addon === this)!
    const isFirst = entries.find(({ addon }) => addon instanceof Router) === own
    const planner = new RoutePlanner(plan, this.#options, plan.prefix + own.prefix, new OuterAnnotations(plan, own))
    for (const entry of entries) {
      if (entry === own) planner.addEntry(entry, '')
      else if (isFirst && !(entry.addon instanceof Router)) planner.addEntry(entry, entry.prefix)
    }
    this.#table = planner.table
    this.#hasUpgrades = planner.table.methods.has('UPGRADE')
    this.routes = planner.routes
  }

  /** Runs the route that matches a request, or else passes the request on. */
  middleware(context: Context, next: () => Promise<unknown>): unknown {
    const values: string[] = []
    const { method, path } = context
    const target =
      (this.#hasUpgrades ? this.#upgradeFor(context, values) : undefined) ?? this.#table.find(method, path, values)
    if (!target) return this.#passOn(context, next)
    if (target.hasWildcard) this.#checkWildcard(context, target)
    context.matched(target, values)
    return target.run(context)
  }

  /** @internal */
  find(method: string, path: string): RouteInfo | undefined {
    return this.#table.find(method, path, [])?.info
  }

  #passOn(context: Context, next: () => Promise<unknown>): unknown {
    this.#noteOtherMethods(context)
    const values: string[] = []
    const asked = preflightMethod(context)
    const target = asked === undefined ? undefined : this.#table.find(asked, context.path, values)
    if (!target?.preflight) return next()
    context.matched(target, values)
    return showPreflight(context, target.preflight).then(next)
  }

  /** A handler gets the rest decoded, so `a%2Fb`, `a//b` and `x/../a/b` would all name what a guard on `a/b` protects. */
  #checkWildcard(context: Context, target: Target): void {
    const { path, basePath, app } = context
    if (!DISGUISE.test(path)) return
    const segments = decodeSegment(path).split(/[/\\]/).filter(Boolean)
    const plain = `/${segments.map(encodeURIComponent).join('/')}`
    const isElsewhere =
      segments.some((segment) => segment === '.' || segment === '..') ||
      (this.#table.find(target.info.method, plain, []) ?? target) !== target ||
      crossesPrefix(app.root, basePath + path, basePath + plain)
    if (isElsewhere) throw new HttpError(404, 'The path has a dot segment, or a slash that is doubled or encoded')
  }

  #upgradeFor({ transport, path }: Context, values: string[]): Target | undefined {
    const { upgrade } = transport
    const target = upgrade === 'none' ? undefined : this.#table.find('UPGRADE', path, values)
    if (!target || upgrade === 'possible') return target
    const error = new HttpError(501, 'WebSockets need app.listen(), and this app is served through app.fetch')
    throw Object.assign(error, { expose: true })
  }

  #noteOtherMethods(context: Context): void {
    // This throws the 400 for broken percent-encoding, which a look-up that gave up early has not come to.
    decodeSegment(context.path)
    for (const method of this.#table.methods)
      if (this.#table.find(method, context.path, [])) noteAllowed(context, method)
  }
}
