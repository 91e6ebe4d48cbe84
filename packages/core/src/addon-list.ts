import type { Container } from '@ingress/di'
import { nameOf, type Class, type Site } from '@ingress/di/internal'
import type { Contributions } from './contributions.ts'
import type { LifeCycle } from './life-cycle.ts'
import type { Logger } from './logger.ts'
import type { AppPlan } from './plan.ts'
import type { Middleware } from './step.ts'

/** The members of an addon. The app's type is a parameter, since the app's own file imports this one. */
export interface AddonOf<C, App> extends Contributions {
  /** Runs while the wiring is checked, before anything is built. It may run more than once. */
  onPlan?(plan: AppPlan<App>): void
  /** Runs once the singletons are built, after the start of each addon before it. */
  start?(app: App): unknown
  /** Runs at the close, in reverse order, before the singletons are disposed. */
  stop?(app: App): unknown
  middleware?: Middleware<C>
  /** Puts it before the addons that were added earlier, and so before their guards. */
  runsFirst?: boolean
}

/** One call of `use`, or of a collector decorator. */
export interface EntryOf<C, App> {
  addon: AddonOf<C, App>
  /** Where it is mounted: empty, or a path with a slash in front and none behind. */
  prefix: string
  /** What was given to `@app.Controller`, which holds here whatever another app says of the class. */
  controllerPrefix?: string
  site?: Site
  /** The app, when the entry is a mounted one. */
  app?: App
  /** The class whose one instance is the addon, for `@app.UseSingleton`. */
  singleton?: Class
  /** Runs after every other entry, whenever they were added. */
  last?: boolean
}

const SLOW_STOP = 15_000

/** What has been added to one app. It registers each addon's providers, orders the addons, and starts them. */
export class AddonList<C, App extends { logger: Logger; middleware: Middleware<C> }> {
  readonly entries: EntryOf<C, App>[] = []
  readonly #registered = new Set<object>()
  /** The order of the entries, once the start has fixed it. */
  #order: readonly EntryOf<C, App>[] | undefined

  constructor(readonly container: Container) {}

  /** The entries in the order in which a request meets them. */
  get ordered(): readonly EntryOf<C, App>[] {
    return this.#order ?? this.entries.toSorted((a, b) => rankOf(a) - rankOf(b))
  }

  /** The entries that have a middleware, in order, with that bound to its addon. */
  get layers(): (EntryOf<C, App> & { middleware: Middleware<C> })[] {
    return this.ordered.flatMap((entry) => {
      const addon = this.#addonOf(entry)
      const { middleware } = entry.app ?? addon
      return middleware ? [{ ...entry, middleware: middleware.bind(addon) }] : []
    })
  }

  add(entry: EntryOf<C, App>): void {
    const { addon, site } = entry
    this.entries.push(entry)
    if (this.#registered.has(addon)) return
    this.#registered.add(addon)
    const { registrations } = this.container.registry
    for (const provider of addon.singletons ?? []) registrations.push({ provider, lifetime: 'singleton', site })
    for (const provider of addon.services ?? []) registrations.push({ provider, lifetime: 'service', site })
    for (const provider of addon.controllers ?? [])
      registrations.push({ provider, lifetime: 'service', site, implied: true })
  }

  /** Starts each addon once and each mounted app, in order, and notes their stops with `life`. */
  async start(app: App, life: LifeCycle, startMounted: (mounted: App) => Promise<void>): Promise<void> {
    const started = new Set<object>()
    this.#order = this.ordered
    for (const entry of this.#order) {
      const addon = this.#addonOf(entry)
      if (entry.app) await startMounted(entry.app)
      if (started.has(addon) || !(addon.start || addon.stop)) continue
      started.add(addon)
      if (addon.start) await life.runHook(() => addon.start!(app))
      if (!addon.stop) continue
      life.onStop(() => {
        // A stop may have good reason to take long, so it is named and still waited for.
        const timer = setTimeout(() => app.logger.warn(slowStop(addon, entry.site)), SLOW_STOP)
        return life.runHook(() => addon.stop!(app)).finally(() => clearTimeout(timer))
      })
    }
  }

  #addonOf({ singleton, addon }: EntryOf<C, App>): AddonOf<C, App> {
    return singleton ? (this.container.get(singleton) as AddonOf<C, App>) : addon
  }
}

function rankOf<C, App>({ addon, last }: EntryOf<C, App>): number {
  if (addon.runsFirst) return 0
  return last ? 2 : 1
}

function slowStop(addon: object, site: Site | undefined): string {
  const name = addon.constructor === Object ? 'an addon' : nameOf(addon.constructor)
  const where = site?.() ? `, added at ${site()},` : ''
  return `The stop of ${name}${where} has not finished in ${SLOW_STOP} ms. close() waits for it.`
}
