import { describeGraph, type ProviderInfo } from './describe-graph.ts'
import { IngressError, StartError } from './errors.ts'
import { Registry } from './registry.ts'
import { Binding, bindingOf, Scope } from './scope.ts'
import { Singletons } from './singletons.ts'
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
  /** @internal */
  readonly registry: Registry
  /** @internal How long a singleton's disposer may take, in milliseconds. */
  disposeTimeout = 5000

  constructor({ singletons = [], services = [], onDisposeError }: ContainerOptions = {}) {
    const site = siteOf(new.target)
    const self = new Binding(Container, 'singleton', { kind: 'given', make: () => this })
    onDisposeError ??= (error) => console.error('A disposer failed:', error)
    this.registry = new Registry(self, onDisposeError, new Singletons(onDisposeError, () => this.disposeTimeout))
    for (const provider of singletons) this.registry.registrations.push({ provider, lifetime: 'singleton', site })
    for (const provider of services) this.registry.registrations.push({ provider, lifetime: 'service', site })
  }

  /** Replaces the provider of a token, keeping its lifetime. Call it before the start. */
  override(provider: Provider): this {
    const { singletons, overrides } = this.registry
    if (singletons.starting) throw new IngressError('APP_STARTED', 'Providers cannot be overridden after the start.')
    overrides.push({ provider, lifetime: 'singleton', site: siteOf(this.override) })
    return this
  }

  /** Checks the whole graph, then builds every singleton. */
  async start(): Promise<void> {
    const { singletons, root } = this.registry
    if (singletons.stopping) throw new IngressError('DI_DISPOSED', 'This container has stopped. Make a new one.')
    if (singletons.starting) return singletons.starting
    root.link()
    const problems = root.check()
    if (problems.length > 0) throw new StartError(problems)
    return root.build()
  }

  /** Disposes the singletons, the last built first. */
  stop(): Promise<void> {
    return this.registry.singletons.stop()
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop()
  }

  /** The singleton for a token. */
  get<T>(token: Token<T>): T {
    this.#assertRunning()
    const binding = bindingOf(this.registry, token)
    if (binding.lifetime === 'singleton') return binding.resolve(undefined as never) as T
    const message = `${nameOf(token)} is a service, so it needs a scope.`
    throw new IngressError('DI_NO_SCOPE', `${message} Ask context.scope, or container.createScope().`)
  }

  /** A new scope, which its maker must dispose. */
  createScope(): Scope {
    this.#assertRunning()
    return new Scope(this.registry)
  }

  /** Every provider and what it needs, those of mounted apps too. Builds nothing. */
  graph(): ProviderInfo[] {
    if (!this.registry.singletons.starting) this.registry.root.link()
    return describeGraph(this.registry.family.flatMap(({ bindings }) => bindings))
  }

  #assertRunning(): void {
    const { starting, stopping } = this.registry.singletons
    if (stopping) throw new IngressError('DI_DISPOSED', 'The container has stopped.')
    if (!starting) throw new IngressError('DI_NOT_STARTED', 'The container has not started. Await start() first.')
  }
}
