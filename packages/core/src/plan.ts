import { StartError, type Problem, type Provider, type Scope, type Token } from '@ingress/di'
import { missingProvider, nameOf, type Class, type Site } from '@ingress/di/internal'
import type { Addon, TypeConverterEntry } from './addon.ts'
import { requirementsOf, type MethodDefinition } from './annotations.ts'
import { warningText } from './check-options.ts'
import { describeMethods, isForAddon, unreadPlaces } from './describe-methods.ts'
import { lostAnnotations, noteUse } from './ledger.ts'
import type { Ingress } from './ingress.ts'
import { ProvidedMethods, type ProvidedClass } from './provided-methods.ts'

/** What an addon sees of its app while the wiring is checked, and where it reports mistakes. */
export class Plan {
  /** @internal */
  readonly app: Ingress<any>
  /** @internal The whole prefix that the app is mounted under. */
  readonly prefix: string
  /**
   * @internal What the plans of a host and its mounted apps gather together: the problems, the controllers that the
   * container need not be able to build, the handler of each method and path, every controller, and the annotated instances.
   */
  readonly shared: {
    problems: Problem[]
    excused: Set<unknown>
    routes: Map<string, string>
    controllers: Set<unknown>
    instances: Set<unknown>
  }

  /** The app's converters in the order registered, after those of the apps it is mounted in. */
  readonly typeConverters: readonly TypeConverterEntry[]
  /** The plans of the apps that are mounted in this one. */
  readonly mounted: readonly Plan[]
  readonly #prefixes = new Map<object, string[]>()
  #addonsInForce: readonly object[] | undefined
  readonly #visited = new Set<unknown>()
  readonly #warnings: Problem[] = []
  readonly #methods = new Map<Class, MethodDefinition[]>()
  readonly #methodVisitors: ((method: MethodDefinition) => void)[] = []

  /** @internal */
  constructor(app: Ingress<any>, prefix = '', host?: Plan) {
    this.app = app
    this.prefix = prefix
    this.shared = host?.shared ?? {
      problems: [],
      excused: new Set(),
      routes: new Map(),
      controllers: new Set(),
      instances: new Set(),
    }
    for (const controller of this.controllers) this.shared.controllers.add(controller)
    this.typeConverters = [
      ...(host?.typeConverters ?? []),
      ...app.entries.flatMap(({ addon }) => addon.typeConverters ?? []),
    ]
    this.mounted = app.entries.flatMap((entry) => (entry.app ? [new Plan(entry.app, prefix + entry.prefix, this)] : []))
  }

  /** The app's own addons. */
  get addons(): readonly object[] {
    return [...new Set(this.app.entries.map(({ addon }) => addon))]
  }

  /** @internal The addons that stand over the app's routes. Every route may ask, so there is one list. */
  get addonsInForce(): readonly object[] {
    return (this.#addonsInForce ??= this.app.addons)
  }

  /** The app's controllers, its addons' too. */
  get controllers(): Class[] {
    return [...new Set(this.app.entries.flatMap(({ addon }) => addon.controllers ?? []))]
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
    this.#methodVisitors.push(visit)
  }

  /** Each whole prefix that an addon of this app is mounted under. The root is the empty one. */
  prefixesOf(addon: object): string[] {
    if (!this.#prefixes.has(addon)) {
      this.#prefixes.set(
        addon,
        this.app.entries.flatMap((entry) => (entry.addon === addon ? [this.prefix + entry.prefix] : [])),
      )
    }
    return [...this.#prefixes.get(addon)!]
  }

  /** Whether the app can provide a token. */
  provides(token: Token): boolean {
    return this.app.container.registry.find(token) !== undefined
  }

  /** A function that gives a token's value in a scope. If nobody provides it, that is reported against `neededBy`. */
  resolver<T>(token: Token<T>, neededBy: string, site?: Site): (scope: Scope) => T {
    const resolve = this.app.container.registry.find(token)?.resolve
    if (!resolve) {
      this.report({ ...missingProvider(token), subject: `${neededBy} -> ${nameOf(token)}`, site: site?.() })
    }
    return (scope) => resolve!(scope.root) as T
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
    this.#warnings.push(problem)
  }

  /** @internal The warnings of this app and those mounted in it. Those that differ only in their subject are one. */
  warnings(): { app: Ingress<any>; warning: Problem }[] {
    const groups = new Map<string, { first: Problem; subjects: Set<string> }>()
    for (const warning of this.#warnings) {
      const key = warning.message + warning.fix
      if (!groups.has(key)) groups.set(key, { first: warning, subjects: new Set() })
      groups.get(key)!.subjects.add(warning.subject)
    }
    const own = [...groups.values()].map(({ first, subjects }) => ({
      app: this.app,
      warning: { ...first, subject: [...subjects].join('; '), site: subjects.size > 1 ? undefined : first.site },
    }))
    return [...own, ...this.mounted.flatMap((plan) => plan.warnings())]
  }

  /** @internal Gives an annotation that has an `onPlan` its turn, once however many routes it is on. */
  visit(annotation: unknown): void {
    if (this.#visited.has(annotation)) return
    this.#visited.add(annotation)
    noteUse(annotation)
    ;(Object(annotation) as Addon<unknown>).onPlan?.(this)
  }

  /** @internal Gives every addon its turn, in this app and then in those mounted in it. */
  run(): this {
    for (const addon of this.addons as Addon<unknown>[]) addon.onPlan?.(this)
    for (const controller of this.controllers) if (typeof controller === 'function') this.#checkRequirements(controller)
    this.#visitMethods()
    for (const plan of this.mounted) plan.run()
    this.#checkLost()
    this.#checkRivals()
    return this
  }

  #visitMethods(): void {
    const controllers = this.controllers.filter((controller) => typeof controller === 'function')
    for (const visit of this.#methodVisitors)
      controllers.flatMap((type) => this.methodsOf(type)).forEach((method) => visit(method))

    const { registry } = this.app.container
    const provided = new ProvidedMethods(registry, this.shared.controllers, this.shared.instances)
    for (const found of provided.declared(this.addons)) this.#visitProvided(found)
    registry.onBuilt = () => {
      const logged = this.#warnings.length
      for (const found of provided.built()) this.#visitProvided(found)
      for (const warning of this.#warnings.splice(logged)) this.app.logger.warn(warningText(warning))
      if (this.shared.problems.length > 0) throw new StartError(this.shared.problems)
    }
  }

  #visitProvided({ type, methods }: ProvidedClass): void {
    this.#warnOfUnread(type, unreadPlaces(type, methods, false))
    for (const method of methods) {
      for (const annotation of method.methodAnnotations.filter(isForAddon)) {
        this.visit(annotation)
        for (const token of requirementsOf(annotation).filter((one) => !this.provides(one))) {
          const message = `It would never run, as nobody provides ${nameOf(token)}.`
          this.warn({ ...missingProvider(token), subject: `${nameOf(type)}.${method.name}`, message })
        }
      }
      for (const visit of this.#methodVisitors) visit(method)
    }
  }

  #checkLost(): void {
    const controllers = new Set<Function>(this.controllers.filter((controller) => typeof controller === 'function'))
    for (const controller of controllers as Set<Class>) {
      for (const problem of lostAnnotations(controller, (type) => controllers.has(type))) this.report(problem)
      this.#warnOfUnread(controller, unreadPlaces(controller, this.methodsOf(controller), true))
    }
  }

  #warnOfUnread(type: Class, places: string[]): void {
    for (const place of places) {
      this.warn({
        code: 'APP_INVALID',
        subject: `${nameOf(type)}.${place}`,
        message: 'It has an annotation that would never run, as it is not a method.',
        fix: 'Move it to a method, or to the class.',
      })
    }
  }

  /** Providers know no prefix, so of two addons that bring one token, the later serves under both. */
  #checkRivals(): void {
    const known = new Map<unknown, { provider: Provider; prefix: string }>()
    for (const { addon, prefix } of this.app.entries.filter((entry) => entry.prefix !== '')) {
      for (const provider of [...(addon.singletons ?? []), ...(addon.services ?? [])]) {
        const token = typeof provider === 'object' && !provider?.multi ? provider?.provide : undefined
        const rival = known.get(token)
        known.set(token, { provider, prefix })
        if (!token || !rival || rival.provider === provider || rival.prefix === prefix) continue
        const message = `Addons under ${rival.prefix} and ${prefix} both provide it, and the later one's serves everywhere.`
        this.warn({
          code: 'DI_INVALID_PROVIDER',
          subject: nameOf(token),
          message,
          fix: 'Put each in a mounted app of its own.',
        })
      }
    }
  }

  /** An annotation that only its addon reads would otherwise be passed over in silence. Routes check their middleware's. */
  #checkRequirements(controller: Class): void {
    for (const { name, classAnnotations, methodAnnotations } of this.methodsOf(controller)) {
      for (const annotation of [...classAnnotations, ...methodAnnotations]) this.visit(annotation)
      for (const annotation of methodAnnotations) {
        if (!('middleware' in Object(annotation))) {
          for (const token of requirementsOf(annotation)) this.resolver(token, `${nameOf(controller)}.${name}`)
        }
      }
    }
  }
}
