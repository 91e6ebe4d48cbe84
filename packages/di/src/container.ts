import { Binding, tokenOf, type Registration } from './binding.ts'
import { checkGraph } from './check-graph.ts'
import { describeGraph, type ProviderInfo } from './describe-graph.ts'
import type { OnDisposeError } from './dispose.ts'
import { IngressError, StartError, type Problem } from './errors.ts'
import { Instances } from './instances.ts'
import { Registry } from './registry.ts'
import { ownerResolver, resolverOf, Scope, scopeMaker, type Resolver } from './scope.ts'
import { siteOf } from './site.ts'
import { nameOf, type Provider, type Token } from './tokens.ts'

/** The providers of a container, and who hears of a disposer that throws (by default, the console). */
export interface ContainerOptions {
  singletons?: readonly Provider[]
  services?: readonly Provider[]
  onDisposeError?: (error: unknown, instance: object) => void
}

/** The root injector: it checks the graph, builds the singletons and makes scopes. */
export class Container {
  /** @internal The bindings as last linked. */
  registry = new Registry()
  /** @internal How long a singleton's disposer may take, in milliseconds. */
  disposeTimeout = 5000
  readonly #registrations: Registration[] = []
  readonly #overrides: Registration[] = []
  readonly #scoped = new Map<unknown, Resolver>()
  readonly #children: Container[] = []
  readonly #onDisposeError: OnDisposeError
  #parent: Container | undefined
  #instances = new Instances()
  #starting: Promise<void> | undefined
  #stopping: Promise<void> | undefined

  constructor({ singletons = [], services = [], onDisposeError }: ContainerOptions = {}) {
    const site = siteOf(new.target)
    for (const provider of singletons) this.register({ provider, lifetime: 'singleton', site })
    for (const provider of services) this.register({ provider, lifetime: 'service', site })
    this.#onDisposeError = onDisposeError ?? ((error) => console.error('A disposer failed:', error))
  }

  /** Replaces the provider of a token, keeping its lifetime. Call it before the start. */
  override(provider: Provider): this {
    if (this.#root.#starting) throw new IngressError('APP_STARTED', 'Providers cannot be overridden after the start.')
    this.#overrides.push({ provider, lifetime: 'singleton', site: siteOf(this.override) })
    return this
  }

  /** Checks the whole graph, then builds every singleton. */
  async start(): Promise<void> {
    if (this.#stopping) throw new IngressError('DI_DISPOSED', 'This container has stopped. Make a new one.')
    if (this.#starting) return this.#starting
    this.link()
    const { problems, order } = this.check(new Set())
    if (problems.length > 0) throw new StartError(problems)
    return this.build(order)
  }

  /** Disposes the singletons, the last built first. */
  stop(): Promise<void> {
    return (this.#stopping ??= Promise.allSettled([this.#starting]).then(() =>
      this.#instances.disposeSingletons(this.#onDisposeError, this.disposeTimeout),
    ))
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop()
  }

  /** The singleton for a token. */
  get<T>(token: Token<T>): T {
    this.#assertRunning()
    if (this.registry.find(token)?.lifetime === 'service') {
      const message = `${nameOf(token)} is a service, so it needs a scope.`
      throw new IngressError('DI_NO_SCOPE', `${message} Ask context.scope, or container.createScope().`)
    }
    return resolverOf(this.registry, token)(undefined as never) as T
  }

  /** A new scope, which its maker must dispose. */
  createScope(): Scope {
    this.#assertRunning()
    return new Scope(this.registry, this.#onDisposeError)
  }

  /** Every provider and what it needs, those of mounted apps too. Builds nothing. */
  graph(): ProviderInfo[] {
    if (!this.#root.#starting) this.#root.link()
    return describeGraph(this.#family().flatMap(({ registry }) => registry.bindings))
  }

  /** @internal A function that makes scopes, each for an owner that `provideOwner` hands out. */
  scopeMaker(): (owner: unknown) => Scope {
    return scopeMaker(this.registry, this.#onDisposeError)
  }

  /** @internal */
  register(registration: Registration): void {
    this.#registrations.push(registration)
  }

  /** @internal Provides what a scope was made for as a service. `absent` is the message for a scope that has no owner. */
  provideOwner(token: Token, absent: string): void {
    this.#scoped.set(token, ownerResolver(absent))
  }

  /** @internal Makes another container see this one's providers, and start and stop with it. */
  adopt(child: Container): void {
    child.#parent = this
    this.#children.push(child)
  }

  /** @internal Turns the registrations of this container and its children into a graph. Builds nothing. */
  link(instances = new Instances(), inherited: Registration[] = []): void {
    const overrides = [...inherited, ...this.#overrides]
    const registry = (this.registry = new Registry(this.#parent?.registry))
    const view: Resolver = this.#parent
      ? (root) => new Scope(registry, this.#onDisposeError, root.owner, root)
      : (root) => root

    registry.add(new Binding(Container, 'singleton', { kind: 'given', make: () => this }))
    for (const [token, make] of [[Scope, view] as const, ...this.#scoped]) {
      registry.add(new Binding(token, 'service', { kind: 'scoped', make }))
    }
    registry.fill(this.#registrations, overrides)
    this.#instances = instances
    for (const binding of registry.bindings) instances.prepare(binding)
    for (const child of this.#children) child.link(instances, overrides)
  }

  /** @internal Checks what was linked, passing over the excused tokens unless something needs them. */
  check(excused: Set<unknown>): { problems: Problem[]; order: Binding[] } {
    const family = this.#family()
    const { problems, order } = checkGraph(
      family.flatMap(({ registry }) => registry.bindings),
      excused,
    )
    const invalid = family.flatMap((member) => [...member.registry.problems, ...member.#idleOverrides()])
    return { problems: [...invalid, ...problems], order }
  }

  /** @internal Builds the singletons of a checked graph. If one fails, those before it are disposed. */
  build(order: Binding[]): Promise<void> {
    return (this.#starting = Promise.resolve().then(async () => {
      try {
        await this.#instances.buildSingletons(order)
        for (const { registry } of this.#family()) registry.onBuilt?.()
      } catch (error) {
        await (this.#stopping = this.#instances.disposeSingletons(this.#onDisposeError, this.disposeTimeout))
        throw error
      }
    }))
  }

  get #root(): Container {
    return this.#parent ? this.#parent.#root : this
  }

  #family(): Container[] {
    return [this, ...this.#children.flatMap((child) => child.#family())]
  }

  #idleOverrides(): Problem[] {
    const provided = (token: unknown): boolean =>
      this.#family().some((member) => member.#registrations.some(({ provider }) => tokenOf(provider) === token))
    return this.#overrides
      .filter(({ provider }) => !provided(tokenOf(provider)))
      .map(({ provider, site }) => ({
        code: 'DI_MISSING_PROVIDER',
        subject: nameOf(tokenOf(provider)),
        message: 'It is overridden, but nobody provides it.',
        fix: 'Override the token that the app registers.',
        site: site?.(),
      }))
  }

  #assertRunning(): void {
    const root = this.#root
    if (root.#stopping) throw new IngressError('DI_DISPOSED', 'The container has stopped.')
    if (!root.#starting) throw new IngressError('DI_NOT_STARTED', 'The container has not started. Await start() first.')
  }
}
