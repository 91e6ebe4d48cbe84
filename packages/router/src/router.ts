import type { TypeConverter } from '@ingress/convert'
import { checkOptions, type OptionRule, type Plan } from '@ingress/core'
import { expecting, FUNCTION, LIST } from '@ingress/core/internal'
import type { Class } from '@ingress/di/internal'
import { RouteSource } from '@ingress/http/internal'
import type { Conventions } from './declare/from-controller.ts'
import { OuterAnnotations } from './plan/outer-annotations.ts'
import { RoutePlanner } from './plan/plan-routes.ts'
import { routingOf } from './match/routing.ts'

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

/** The addon that matches requests to routes. An app's first router also serves what the app and its addons bring. */
export class Router extends RouteSource {
  readonly controllers: RouterOptions['controllers']
  readonly endpoints: RouterOptions['endpoints']
  readonly typeConverters: RouterOptions['typeConverters']
  readonly #options: RouterOptions
  readonly #checkOptions: (plan: Plan) => void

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
    this.routing = routingOf(planner.table, planner.routes)
  }
}
