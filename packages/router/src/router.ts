import type { TypeConverter } from '@ingress/convert'
import { checkOptions, type OptionRule, type Plan } from '@ingress/core'
import type { Class } from '@ingress/di/internal'
import type { Context } from '@ingress/http'
import { decodeSegment, RouteSource } from '@ingress/http/internal'
import type { Conventions } from './from-controller.ts'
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
  controllers: 'any',
  endpoints: 'any',
  typeConverters: 'any',
  baseUrl: 'any',
  resolveController: 'any',
  isRoutable: 'any',
  getMethods: 'any',
  getPath: 'any',
}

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
    const planner = new RoutePlanner(plan, this.#options, plan.prefix + own.prefix)
    for (const entry of entries) {
      if (entry === own) planner.addEntry(entry, '')
      else if (isFirst && !(entry.addon instanceof Router)) planner.addEntry(entry, entry.prefix)
    }
    this.#table = planner.table
    this.#hasUpgrades = planner.table.methods.has('UPGRADE')
    this.routes = planner.routes
  }

  middleware(context: Context, next: () => Promise<unknown>): unknown {
    const values: string[] = []
    const { method, path } = context
    const upgrade = this.#hasUpgrades && isUpgrade(context) ? this.#table.find('UPGRADE', path, values) : undefined
    const target = upgrade ?? this.#table.find(method, path, values)
    if (!target) return this.#passOn(context, next)
    context.matched(target.info, target.names, values)
    context.exchange.bodyOptions = target.bodyOptions
    return target.run(context)
  }

  /** @internal */
  has(method: string, path: string): boolean {
    return this.#table.find(method, path, []) !== undefined
  }

  #passOn(context: Context, next: () => Promise<unknown>): unknown {
    this.#noteOtherMethods(context)
    const values: string[] = []
    const asked = preflightMethod(context)
    const target = asked === undefined ? undefined : this.#table.find(asked, context.path, values)
    if (!target?.preflight) return next()
    context.matched(target.info, target.names, values)
    return showPreflight(context, target.preflight).then(next)
  }

  /** A later router may still take the request, so the 405 is left to the end of the middleware. */
  #noteOtherMethods({ path, exchange }: Context): void {
    decodeSegment(path)
    for (const method of this.#table.methods) {
      if (!this.#table.find(method, path, [])) continue
      exchange.allowed = (exchange.allowed ?? new Set()).add(method)
      if (method === 'GET') exchange.allowed.add('HEAD')
    }
  }
}

/** Node sets this only when the server has handed the connection over to an `upgrade` listener. */
function isUpgrade({ req }: Context): boolean {
  return (req as { upgrade?: boolean }).upgrade === true
}
