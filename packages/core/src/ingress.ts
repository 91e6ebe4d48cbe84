import { Container, IngressError, StartError, type Problem } from '@ingress/di'
import { lend, nameOf, siteOf, type Site } from '@ingress/di/internal'
import { CONTRIBUTIONS, toAddon, type Addon, type Contributions, type Entry } from './addon.ts'
import { annotator } from './annotations.ts'
import { noteRegistration } from './ledger.ts'
import { checkOptions, expecting, warningText, type OptionRule } from './check-options.ts'
import { collector, type Collector } from './collector.ts'
import { awaitsNext, chain, promising } from './compose.ts'
import { ControllerPrefix } from './describe-methods.ts'
import { LifeCycle } from './life-cycle.ts'
import { logError, silentLogger, stderrLogger, type Logger, type LoggerOption } from './logger.ts'
import { Plan } from './plan.ts'
import type { Middleware, Step } from './step.ts'

/** What an app starts out with, and where it logs (`false` for nowhere). */
export interface IngressOptions extends Contributions {
  logger?: LoggerOption | false
  /** Checks every input by its declared type, sends only the declared members of an answer, and makes wiring warnings errors. */
  strict?: boolean
}

export const INGRESS_OPTIONS: Record<keyof IngressOptions, OptionRule> = {
  ...CONTRIBUTIONS,
  logger: expecting('false, or an object with warn and error', (value) => !value || Object(value) === value),
  strict: (value) => typeof value === 'boolean',
}

const SLOW_STOP = 15_000

/** What `use` takes: a middleware, an addon or another app. */
export type Usable<C> = Middleware<C> | Addon<C> | Ingress<any>

/** An entry that has a middleware, with that bound to its addon. */
export type Layer<C> = Entry<C> & { middleware: Middleware<C> }

/** What a kind of app, such as a server, adds to the plain one. */
export interface Protocol<C> {
  options: Record<string, OptionRule>
  /** Takes a function given to `use` as a middleware. */
  adapt(fn: Function): Middleware<C>
  /** The last step of a start: joins the app's middleware, which is in the order in which it runs. */
  link(app: Ingress<C>, layers: Layer<C>[]): Promise<Step<C>>
}

const NO_PROTOCOL: Protocol<any> = {
  options: {},
  adapt: (fn) => fn as Middleware<unknown>,
  link: async (_app, layers) => chain(layers.map(({ middleware }) => middleware)),
}

/** An app with no HTTP in it: providers, addons and their life cycle. */
export class Ingress<C = any> {
  /** The root injector. */
  readonly container: Container = new Container({
    onDisposeError: (err, instance) =>
      logError(() => this.logger, { err }, `Disposing ${instance.constructor?.name} failed`),
  })

  /** Registers a class as a controller, with an optional path prefix. */
  readonly Controller: Collector<[prefix?: string]> = collector((type, site, prefix) => {
    this.add({ addon: { controllers: [type] }, prefix: '', controllerPrefix: prefix, site })
    noteRegistration(type)
    if (prefix !== undefined) annotator(new ControllerPrefix(prefix))(type)
  })

  /** Registers a class that is built once per request. */
  readonly Service: Collector = collector((type, site) => this.add({ addon: { services: [type] }, prefix: '', site }))

  /** Registers a class that is built once, at the start. */
  readonly SingletonService: Collector = collector((type, site) => {
    this.add({ addon: { singletons: [type] }, prefix: '', site })
  })

  /** Registers a singleton whose `start`, `stop` and `middleware` make it an addon. */
  readonly UseSingleton: Collector = collector((type, site) => {
    this.add({ addon: { singletons: [type] }, singleton: type, prefix: '', site })
  })

  /** @internal */
  readonly entries: Entry<C>[] = []
  /** @internal The app that this one is mounted in. */
  host: Ingress<C> | undefined
  /** @internal */
  readonly life = new LifeCycle((err) => logError(() => this.logger, { err }, 'A stop failed after a failed start'))
  /** What was given to `use` twice is one addon, with one start. */
  readonly #used = new Map<unknown, Addon<C>>()
  readonly #registered = new Set<Addon<C>>()
  readonly #logger: Logger | undefined
  readonly #protocol: Protocol<C>
  readonly #strict: boolean | undefined
  /** The wiring may be checked many times, and each warning is logged once. */
  readonly #logged = new Set<string>()
  #warnings: Problem[] = []
  /** The order of the entries, once the start has fixed it. */
  #order: readonly Entry<C>[] | undefined
  #run: ReturnType<typeof promising<C>> | undefined

  constructor(options?: IngressOptions)
  /** @internal */
  constructor(options: IngressOptions, site: Site, protocol?: Protocol<C>)
  constructor(options: IngressOptions = {}, site: Site = siteOf(new.target), protocol: Protocol<C> = NO_PROTOCOL) {
    const onPlan = checkOptions(`new ${new.target.name}()`, options, { ...INGRESS_OPTIONS, ...protocol.options })
    const { logger, strict, singletons, services, controllers, endpoints, typeConverters } = options
    lend(this)
    this.#protocol = protocol
    this.#strict = strict
    this.#logger = logger === false ? silentLogger : (logger as Logger | undefined)
    this.add({ addon: { singletons, services, controllers, endpoints, typeConverters, onPlan }, prefix: '', site })
  }

  /** The app's logger. A mounted app with none of its own has its host's. */
  get logger(): Logger {
    return this.#logger ?? this.host?.logger ?? stderrLogger()
  }

  /** Aborts when the app begins to close. */
  get draining(): AbortSignal {
    return this.root.life.draining
  }

  /** The addons of the apps that this one is mounted in, outermost first, and then its own. */
  get addons(): readonly object[] {
    return [...(this.host?.addons ?? []), ...this.entries.map(({ addon }) => addon)]
  }

  /** Adds a middleware, an addon or another app, after those already added. */
  use(usable: Usable<C>): this {
    return this.mountAt('', usable, siteOf(this.use))
  }

  /** Checks the wiring as a start would: throws a `StartError` if it is wrong, and gives its warnings. Builds nothing. */
  check(): readonly Problem[] {
    if (!this.root.life.begun) this.root.#plan()
    return this.root.#warnings
  }

  /** Checks the wiring, builds the singletons and starts each addon in turn. */
  async start(): Promise<this> {
    if (this.host) throw mounted()
    await this.life.start(async () => {
      await this.container.build(this.#plan())
      this.life.onStop(() => this.container.stop())
      await this.#startAddons()
    })
    return this
  }

  /** Stops each addon in reverse, then disposes the singletons. A second call gives the same promise. */
  close(): Promise<void> {
    if (this.host) return Promise.reject(mounted())
    const closing = this.life.stop()
    if (!this.life.isInHook) return closing
    // The close waits for the hook, so the hook cannot wait for the close.
    this.logger.warn("close() was called inside an addon's start or stop. The app closes once that has finished.")
    closing.catch((err: unknown) => logError(() => this.logger, { err }, 'The app did not stop cleanly'))
    return Promise.resolve()
  }

  /** The same as `close`. */
  stop(): Promise<void> {
    return this.close()
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close()
  }

  /** Runs a context through the app's middleware. */
  readonly middleware = awaitsNext((context: C, next?: () => unknown): Promise<unknown> => {
    if (this.#run) return this.#run(context, next)
    return Promise.reject(new IngressError('DI_NOT_STARTED', 'The app has not started. Await start() first.'))
  })

  /** @internal */
  get root(): Ingress<C> {
    return this.host?.root ?? this
  }

  /** @internal */
  get isStrict(): boolean {
    return this.#strict ?? this.host?.isStrict ?? false
  }

  /** @internal The entries in the order in which a request meets them. */
  get ordered(): readonly Entry<C>[] {
    return this.#order ?? this.entries.toSorted((a, b) => rankOf(a) - rankOf(b))
  }

  /** @internal */
  add(entry: Entry<C>): void {
    if (this.root.life.begun) {
      throw new IngressError('APP_STARTED', 'The app has started, so nothing more can be added. Register it earlier.')
    }
    const { addon, site } = entry
    this.entries.push(entry)
    if (this.#registered.has(addon)) return
    this.#registered.add(addon)
    for (const provider of addon.singletons ?? []) this.container.register({ provider, lifetime: 'singleton', site })
    for (const provider of addon.services ?? []) this.container.register({ provider, lifetime: 'service', site })
    for (const provider of addon.controllers ?? []) {
      this.container.register({ provider, lifetime: 'service', site, implied: true })
    }
  }

  /** @internal */
  protected mountAt(prefix: string, usable: Usable<C>, site: Site): this {
    if (!(usable instanceof Ingress)) {
      const addon = this.#used.get(usable) ?? toAddon(usable, this.#protocol.adapt)
      this.add({ addon, prefix, site })
      this.#used.set(usable, addon)
      return this
    }
    if (usable.host || usable.life.begun || usable === this.root) {
      throw new IngressError('APP_INVALID', 'An app can be mounted once, before it starts, and not in itself.')
    }
    this.add({ addon: {}, app: usable, prefix, site })
    usable.host = this
    this.container.adopt(usable.container)
    return this
  }

  #layers(): Layer<C>[] {
    return this.ordered.flatMap((entry) => {
      const addon = this.#addonOf(entry)
      const { middleware } = entry.app ?? addon
      return middleware ? [{ ...entry, middleware: middleware.bind(addon) }] : []
    })
  }

  #plan(): Parameters<Container['build']>[0] {
    this.container.link()
    const plan = new Plan(this).run()
    const { problems, order } = this.container.check(plan.shared.excused)
    this.#warnings = plan.warnings().map(({ app, warning }) => {
      const text = warningText(warning)
      if (!this.#logged.has(text)) app.logger.warn(text)
      this.#logged.add(text)
      return warning
    })
    // Where the compile step was skipped, that is the cause of much else.
    const isCause = ({ code }: Problem): number => Number(code === 'ROUTE_NO_TYPES')
    const all = [...problems, ...plan.shared.problems].toSorted((a, b) => isCause(b) - isCause(a))
    if (all.length > 0) throw new StartError([...new Map(all.map((one) => [JSON.stringify(one), one])).values()])
    return order
  }

  async #startAddons(): Promise<void> {
    const started = new Set<Addon<C>>()
    for (const entry of this.ordered) {
      const addon = this.#addonOf(entry)
      if (entry.app) await entry.app.#startAddons()
      if (started.has(addon) || !(addon.start || addon.stop)) continue
      started.add(addon)
      if (addon.start) await this.root.life.runHook(() => addon.start!(this))
      if (addon.stop) this.root.life.onStop(() => this.#stopAddon(addon, entry.site))
    }
    this.#order = this.ordered
    this.#run = promising(await this.#protocol.link(this, this.#layers()))
  }

  /** A stop may have good reason to take long, so it is named and still waited for. */
  async #stopAddon(addon: Addon<C>, site: Site | undefined): Promise<void> {
    const timer = setTimeout(() => {
      const name = addon.constructor === Object ? 'an addon' : nameOf(addon.constructor)
      const where = site?.() ? `, added at ${site()},` : ''
      this.logger.warn(`The stop of ${name}${where} has not finished in ${SLOW_STOP} ms. close() waits for it.`)
    }, SLOW_STOP)
    await this.root.life.runHook(() => addon.stop!(this)).finally(() => clearTimeout(timer))
  }

  #addonOf({ singleton, addon }: Entry<C>): Addon<C> {
    return singleton ? (this.container.get(singleton) as Addon<C>) : addon
  }
}

function rankOf<C>({ addon, last }: Entry<C>): number {
  return addon.runsFirst ? 0 : last ? 2 : 1
}

function mounted(): IngressError {
  return new IngressError('APP_INVALID', 'A mounted app starts and stops with its host. Call the host.')
}
