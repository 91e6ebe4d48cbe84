import { StartError, type Container, type Problem, type Scope, type Token } from '@ingress/di'
import { missingProvider, nameOf, type Class, type Site } from '@ingress/di/internal'
import type { Contributions, TypeConverterEntry } from './contributions.ts'
import { describeMethods, type MethodDefinition } from './describe-methods.ts'
import type { Logger } from './logger.ts'
import { noteUse } from './lost-annotations.ts'

/** What a plan reads of its app. */
export interface PlannedApp {
  readonly container: Container
  readonly entries: readonly { addon: Contributions; prefix: string; app?: PlannedApp }[]
  readonly addons: readonly object[]
  readonly isStrict: boolean
  readonly logger: Logger
}

/** What addons have told one app's plan. */
export interface Findings {
  warnings: Problem[]
  methodVisitors: ((method: MethodDefinition) => void)[]
}

type Lists = { count: number; addons: object[]; controllers: Class[] }

/** What the plans of a host and its mounted apps gather together. */
class Shared {
  readonly problems: Problem[] = []
  readonly findings = new Map<object, Findings>()
  /** The controllers that the container need not be able to build. */
  readonly excused = new Set<unknown>()
  /** The handler of each method and path. */
  readonly routes = new Map<string, string>()
  readonly controllers = new Set<unknown>()
  /** The annotated instances that are no controllers. */
  readonly instances = new Set<unknown>()
}

/** What an addon sees of its app while the wiring is checked, and where it reports mistakes. */
export class AppPlan<App> {
  /** @internal */
  readonly app: App & PlannedApp
  /** @internal The whole prefix that the app is mounted under. */
  readonly prefix: string
  /** @internal */
  readonly shared: Shared
  /** The app's converters in the order registered, after those of the apps it is mounted in. */
  readonly typeConverters: readonly TypeConverterEntry[]
  /** The plans of the apps that are mounted in this one. */
  readonly mounted: readonly AppPlan<App>[]
  readonly #prefixes = new Map<object, string[]>()
  #addonsInForce: readonly object[] | undefined
  readonly #visited = new Set<unknown>()
  readonly #methods = new Map<Class, MethodDefinition[]>()
  readonly #findings: Findings = { warnings: [], methodVisitors: [] }
  #lists: Lists | undefined

  constructor(app: App & PlannedApp, prefix = '', host?: AppPlan<App>) {
    this.app = app
    this.prefix = prefix
    this.shared = host?.shared ?? new Shared()
    this.shared.findings.set(this, this.#findings)
    for (const controller of this.controllers) this.shared.controllers.add(controller)
    this.typeConverters = [
      ...(host?.typeConverters ?? []),
      ...app.entries.flatMap(({ addon }) => addon.typeConverters ?? []),
    ]
    this.mounted = app.entries
      .filter((entry) => entry.app)
      .map((entry) => new AppPlan(entry.app as typeof app, prefix + entry.prefix, this))
  }

  /** The app's own addons. */
  get addons(): readonly object[] {
    return [...this.#listed().addons]
  }

  /** @internal The addons that stand over the app's routes. Every route may ask, so there is one list. */
  get addonsInForce(): readonly object[] {
    return (this.#addonsInForce ??= this.app.addons)
  }

  /** The app's controllers, its addons' too. */
  get controllers(): Class[] {
    return [...this.#listed().controllers]
  }

  /** Every method of a controller, inherited ones too, with its annotations and declared types. */
  methodsOf(controller: Class): MethodDefinition[] {
    if (!this.#methods.has(controller)) this.#methods.set(controller, describeMethods(controller))
    return this.#methods.get(controller)!
  }

  /**
   * Has `visit` called with each method of the app's controllers, and of its providers and addons that have annotations. That
   * happens after `onPlan` and before any `start`. For a singleton that a factory makes, it is once that has been built.
   */
  onMethod(visit: (method: MethodDefinition) => void): void {
    this.#findings.methodVisitors.push(visit)
  }

  /** Each whole prefix that an addon of this app is mounted under. The root is the empty one. */
  prefixesOf(addon: object): string[] {
    if (!this.#prefixes.has(addon)) {
      const entries = this.app.entries.filter((entry) => entry.addon === addon)
      const prefixes = entries.map((entry) => this.prefix + entry.prefix)
      this.#prefixes.set(addon, prefixes)
    }
    return [...this.#prefixes.get(addon)!]
  }

  /** Whether the app can provide a token. */
  provides(token: Token): boolean {
    return this.app.container.registry.find(token) !== undefined
  }

  /** A function that gives a token's value in a scope. If nobody provides it, that is reported against `neededBy`. */
  resolver<T>(token: Token<T>, neededBy: string, site?: Site): (scope: Scope) => T {
    const binding = this.app.container.registry.find(token)
    if (binding) return binding.resolve as (scope: Scope) => T
    const problem = { ...missingProvider(token), subject: `${neededBy} -> ${nameOf(token)}`, site: site?.() }
    this.report(problem)
    return () => {
      throw new StartError([problem])
    }
  }

  /** Stops the start, once every other problem has been found too. */
  report(problem: Problem): void {
    this.shared.problems.push(problem)
  }

  /** Logs a mistake that an app can run with. Under `strict` it stops the start instead. */
  warn(problem: Problem): void {
    if (this.app.isStrict) this.report(problem)
    else this.note(problem)
  }

  /** @internal Logs a warning that does not stop even a strict start. */
  note(problem: Problem): void {
    this.#findings.warnings.push(problem)
  }

  /** @internal Gives an annotation that has an `onPlan` its turn, once however many routes it is on. */
  visit(annotation: unknown): void {
    if (this.#visited.has(annotation)) return
    this.#visited.add(annotation)
    noteUse(annotation)
    Object(annotation).onPlan?.(this)
  }

  /** Every method may ask for these lists, so they are made again only if an `onPlan` has added to the app. */
  #listed(): Lists {
    const { entries } = this.app
    if (this.#lists?.count === entries.length) return this.#lists
    const addons = [...new Set(entries.map(({ addon }) => addon))]
    const controllers = [...new Set(addons.flatMap((addon) => addon.controllers ?? []))]
    return (this.#lists = { count: entries.length, addons, controllers })
  }
}
