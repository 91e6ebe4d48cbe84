import { Container, IngressError, StartError, type Problem } from '@ingress/di'
import { lend, siteOf, type Site } from '@ingress/di/internal'
import { AddonList, type AddonOf, type EntryOf } from './addon-list.ts'
import { annotator } from './annotations.ts'
import { checkOptions, expecting, type OptionRule } from './check-options.ts'
import { checkWiring } from './check-wiring.ts'
import { collector, type Collector } from './collector.ts'
import { awaitsNext, chain, promising } from './compose.ts'
import { CONTRIBUTIONS, type Contributions } from './contributions.ts'
import { ControllerPrefix } from './describe-methods.ts'
import { LifeCycle } from './life-cycle.ts'
import { logError, silentLogger, stderrLogger, type Logger, type LoggerOption } from './logger.ts'
import { noteRegistration } from './lost-annotations.ts'
import type { AppPlan } from './plan.ts'
import type { Middleware, Step } from './step.ts'
import { toAddon } from './to-addon.ts'

/** What an addon sees of its app while the wiring is checked, and where it reports mistakes. */
export type Plan = AppPlan<Ingress>

/** A part of an app with a life cycle: any of a start, a stop, a middleware and things that it brings. */
export interface Addon<C> extends AddonOf<C, Ingress<C>> {}

export type Entry<C> = EntryOf<C, Ingress<C>>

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

  readonly #list = new AddonList<C, Ingress<C>>(this.container)
  /** @internal */
  readonly entries: Entry<C>[] = this.#list.entries
  /** @internal The app that this one is mounted in. */
  host: Ingress<C> | undefined
  /** @internal */
  readonly life = new LifeCycle((err) => logError(() => this.logger, { err }, 'A stop failed after a failed start'))
  /** What was given to `use` twice is one addon, with one start. */
  readonly #used = new Map<unknown, Addon<C>>()
  readonly #logger: Logger | undefined
  readonly #protocol: Protocol<C>
  readonly #strict: boolean | undefined
  /** The wiring may be checked many times, and each warning is logged once. */
  readonly #logged = new Set<string>()
  #warnings: Problem[] = []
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
      this.#plan()
      await this.container.registry.build()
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
    return this.#list.ordered
  }

  /** @internal */
  add(entry: Entry<C>): void {
    if (this.root.life.begun) {
      throw new IngressError('APP_STARTED', 'The app has started, so nothing more can be added. Register it earlier.')
    }
    this.#list.add(entry)
  }

  /** @internal */
  protected mountAt(prefix: string, usable: Usable<C>, site: Site): this {
    if (!(usable instanceof Ingress)) {
      const addon: Addon<C> = this.#used.get(usable) ?? toAddon(usable, this.#protocol.adapt)
      this.add({ addon, prefix, site })
      this.#used.set(usable, addon)
      return this
    }
    if (usable.host || usable.life.begun || usable === this.root) {
      throw new IngressError('APP_INVALID', 'An app can be mounted once, before it starts, and not in itself.')
    }
    this.add({ addon: {}, app: usable, prefix, site })
    usable.host = this
    this.container.registry.adopt(usable.container.registry)
    return this
  }

  #plan(): void {
    const { problems, warnings } = checkWiring(this, this.#logged)
    this.#warnings = warnings
    if (problems.length > 0) throw new StartError(problems)
  }

  async #startAddons(): Promise<void> {
    await this.#list.start(this, this.root.life, (app) => app.#startAddons())
    this.#run = promising(await this.#protocol.link(this, this.#list.layers))
  }
}

function mounted(): IngressError {
  return new IngressError('APP_INVALID', 'A mounted app starts and stops with its host. Call the host.')
}
