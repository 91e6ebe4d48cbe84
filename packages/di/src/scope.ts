import { missingProvider } from './check-graph.ts'
import { disposeAll, type OnDisposeError, type Owned } from './dispose.ts'
import { IngressError } from './errors.ts'
import type { Registry } from './registry.ts'
import { nameOf, type Token } from './tokens.ts'

/** Gives one token's value in a scope, with no look-up. */
export type Resolver<T = unknown> = (scope: Scope) => T

/** A child injector: it builds each service at most once, and disposes what it built when it ends. */
export class Scope {
  /** @internal The scope that holds the instances. A mounted app's scope is another view of its host's. */
  readonly root: Scope
  /** @internal Services by slot. Room for a few saves growing the array in most requests. */
  readonly instances: unknown[] = Array<unknown>(8)
  /** @internal */
  disposables: Owned[] | undefined = undefined
  /** @internal */
  ended = false
  /** @internal What the scope was made for, such as a request's context. */
  readonly owner: unknown
  readonly #registry: Registry
  readonly #onDisposeError: OnDisposeError
  #ending: Promise<void> | undefined

  /** @internal */
  constructor(registry: Registry, onDisposeError: OnDisposeError, owner?: unknown, root?: Scope) {
    this.root = root ?? this
    this.owner = owner
    this.#registry = registry
    this.#onDisposeError = onDisposeError
  }

  /** The singleton, or this scope's service, for a token. */
  get<T>(token: Token<T>): T {
    if (this.root.ended) throw scopeEnded(token)
    return resolverOf(this.#registry, token)(this.root) as T
  }

  /** Whether anybody provides a token. */
  has(token: Token): boolean {
    return this.#registry.find(token) !== undefined
  }

  /** Ends the scope and disposes its services, the last built first. */
  async dispose(): Promise<void> {
    await this.root.end()
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.dispose()
  }

  /** @internal The provider whose disposer is being waited for. */
  get disposing(): string | undefined {
    return this.ended ? this.disposables?.at(-1)?.name : undefined
  }

  /** @internal As `dispose`, but gives a promise only when there is something to wait for. */
  end(): Promise<void> | undefined {
    if (this.ended) return this.#ending
    this.ended = true
    return (this.#ending = this.disposables && disposeAll(this.disposables, this.#onDisposeError))
  }
}

export function scopeMaker(registry: Registry, onDisposeError: OnDisposeError): (owner: unknown) => Scope {
  return (owner) => new Scope(registry, onDisposeError, owner)
}

export function ownerResolver(absent: string): Resolver {
  return ({ owner }) => {
    if (owner) return owner
    throw new IngressError('DI_NO_SCOPE', absent)
  }
}

export function resolverOf(registry: Registry, token: unknown): Resolver {
  const binding = registry.find(token)
  if (binding) return binding.resolve
  const { code, message, fix } = missingProvider(token)
  throw new IngressError(code, `${message} ${fix}`)
}

export function scopeEnded(token: unknown): IngressError {
  const message = `${nameOf(token)} was asked of a scope that has ended.`
  return new IngressError('DI_DISPOSED', `${message} Work that outlives a request needs container.createScope().`)
}
