// All that a request runs of the container: making a scope, building its services and ending it.
import { IngressError, missingProvider } from './errors.ts'
import type { Need } from './needs.ts'
import type { Site } from './site.ts'
import { nameOf, type Class, type Lifetime, type Token } from './tokens.ts'

/** Hears of a disposer that threw. */
export type OnDisposeError = (error: unknown, instance: object) => void

/** What a scope needs of its container. */
export interface Providers {
  find(token: unknown): Binding | undefined
  readonly onDisposeError: OnDisposeError
}

/** What the bindings of a container, and of those mounted in it, have in common. */
export interface Family {
  /** The last slot of a scope that has been given to a service. */
  lastSlot: number
  /** Whether a disposable value outlives every scope, so that no factory can hand it over to be disposed early. */
  isShared(value: object): boolean
}

/** How a value is made. Only classes and factories make something that the container must dispose. */
export type Recipe =
  | { kind: 'class'; type: Class }
  | { kind: 'factory' | 'given'; make: (...args: unknown[]) => unknown }
  | { kind: 'scoped'; make: (root: Scope) => unknown }

/** Something to dispose, with the name of its provider. */
export interface Owned {
  value: Partial<Disposable & AsyncDisposable>
  name: string
}

/** The slot that holds what a scope was made for, such as a request's context. */
export const OWNER_SLOT = 0
const NO_SLOT = -1
/** What a slot holds in place of a value that is being built, and of one that was built as undefined. */
const BUILDING = Symbol('building')
const NOTHING = Symbol('undefined')
/** The slots of every scope that has ended. */
const ENDED: unknown[] = []
const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose
const DISPOSE: typeof Symbol.dispose = Symbol.dispose

/** One node of the dependency graph. */
export class Binding {
  /** The binding behind each need, filled in when the graph is linked. */
  dependencies: (Binding | undefined)[] = []
  family!: Family
  /** A service gets its slot on first use, so providers that no request touches never lengthen a scope. */
  slot = NO_SLOT
  /** Whether it is a singleton that has its `value`. */
  isBuilt = false
  value: unknown
  /** Gives its value in a scope, with no look-up. */
  readonly resolve = (scope: Scope): unknown => valueOf(this, scope)

  constructor(
    readonly token: unknown,
    readonly lifetime: Lifetime,
    readonly recipe: Recipe,
    readonly needs: Need[] = [],
    readonly site?: Site,
  ) {}

  get name(): string {
    return nameOf(this.token)
  }
}

/** A child injector: it builds each service at most once, and disposes what it built when it ends. */
export class Scope {
  /** @internal The scope that holds the instances. A mounted app's scope is another view of its host's. */
  declare readonly root: Scope
  /** Services by slot. Fields that the constructor sets are only declared, which saves defining each one twice. */
  declare private instances: unknown[]
  declare private disposal: { owned: Owned[]; ending?: Promise<void> } | undefined
  readonly #providers: Providers

  /** @internal */
  constructor(providers: Providers, owner?: unknown, root?: Scope) {
    this.root = root ?? this
    // Room for a few services saves growing the array in most requests.
    this.instances = [owner, undefined, undefined, undefined, undefined, undefined, undefined, undefined]
    this.#providers = providers
    this.disposal = undefined
  }

  /** The singleton, or this scope's service, for a token. */
  get<T>(token: Token<T>): T {
    if (this.root.instances === ENDED) throw scopeEnded(token)
    return valueOf(bindingOf(this.#providers, token), this) as T
  }

  /** Whether anybody provides a token. */
  has(token: Token): boolean {
    return this.#providers.find(token) !== undefined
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
    return this.instances === ENDED ? this.disposal?.owned.at(-1)?.name : undefined
  }

  /** @internal As `dispose`, but gives a promise only when there is something to wait for. */
  end(): Promise<void> | undefined {
    const { instances, disposal } = this
    this.instances = ENDED
    if (disposal && instances !== ENDED) disposal.ending = disposeAll(disposal.owned, this.#providers.onDisposeError)
    return disposal?.ending
  }

  /** @internal A service's one instance in this scope, which is a root. */
  instanceOf(binding: Binding): unknown {
    const { instances } = this
    if (instances === ENDED) throw scopeEnded(binding.token)
    if (binding.slot === NO_SLOT) binding.slot = ++binding.family.lastSlot
    const { slot, recipe } = binding
    const known = instances[slot]
    if (known !== undefined) return typeof known === 'symbol' ? unmark(known, binding) : known

    let value: unknown
    instances[slot] = BUILDING
    try {
      value = build(binding, this)
    } catch (error) {
      instances[slot] = undefined
      throw error
    }
    instances[slot] = value === undefined ? NOTHING : value
    if ((recipe.kind === 'class' || recipe.kind === 'factory') && isDisposable(value)) this.own(value, binding)
    return value
  }

  private own(value: object, { family, name }: Binding): void {
    if (value instanceof Scope || family.isShared(value)) return
    const { owned } = (this.disposal ??= { owned: [] })
    if (!owned.some((one) => one.value === value)) owned.push({ value, name })
  }
}

export function scopeMaker(providers: Providers): (owner: unknown) => Scope {
  return (owner) => new Scope(providers, owner)
}

export function bindingOf(providers: Providers, token: unknown): Binding {
  const binding = providers.find(token)
  if (binding) return binding
  const { code, message, fix } = missingProvider(token)
  throw new IngressError(code, `${message} ${fix}`)
}

function valueOf(binding: Binding, scope: Scope): unknown {
  if (binding.isBuilt) return binding.value
  if (binding.lifetime === 'service') return scope.root.instanceOf(binding)
  throw new IngressError('DI_NOT_STARTED', `${binding.name} has not been built yet. Ask for it after the start.`)
}

/** Makes a new value. A singleton needs no scope. */
export function build(binding: Binding, scope: Scope): unknown {
  const { recipe } = binding
  if (recipe.kind !== 'class') {
    return recipe.kind === 'scoped' ? recipe.make(scope) : recipe.make(...argumentsOf(binding, scope))
  }
  // The usual lengths are spelled out to save an array and a spread call for each instance.
  const { type } = recipe
  const count = binding.dependencies.length
  if (count === 0) return new type()
  if (count > 4) return new type(...argumentsOf(binding, scope))
  const first = argument(binding, 0, scope)
  if (count === 1) return new type(first)
  const second = argument(binding, 1, scope)
  if (count === 2) return new type(first, second)
  const third = argument(binding, 2, scope)
  return count === 3 ? new type(first, second, third) : new type(first, second, third, argument(binding, 3, scope))
}

function argumentsOf(binding: Binding, scope: Scope): unknown[] {
  return binding.dependencies.map((_, index) => argument(binding, index, scope))
}

function argument(binding: Binding, index: number, scope: Scope): unknown {
  const dependency = binding.dependencies[index]
  if (dependency !== undefined) return valueOf(dependency, scope)
  const { fallback, token } = binding.needs[index]
  if (fallback) return fallback.value
  // Only a provider that was excused from the check can get here.
  throw new IngressError('DI_MISSING_PROVIDER', `Nobody provides ${nameOf(token)}, which ${binding.name} needs.`)
}

/** Each instance is asked, and not its class, since a constructor may set a disposer on some instances only. */
export function isDisposable(value: any): value is Owned['value'] {
  return value !== undefined && value !== null && (value[ASYNC_DISPOSE] !== undefined || value[DISPOSE] !== undefined)
}

/** Empties the list from its end, where the one that is being waited for stays. Gives a promise only if there is one. */
export function disposeAll(
  list: Owned[],
  onError: OnDisposeError,
  wait: (work: unknown, name: string) => Promise<unknown> = (work) => Promise.resolve(work),
): Promise<void> | undefined {
  for (; list.length > 0; list.pop()) {
    const { value, name } = list.at(-1)!
    try {
      const result: unknown = (value[ASYNC_DISPOSE] ?? value[DISPOSE])!.call(value)
      if (result === undefined) continue
      return wait(result, name)
        .catch((error: unknown) => onError(error, value))
        .then(() => {
          list.pop()
          return disposeAll(list, onError, wait)
        })
    } catch (error) {
      onError(error, value)
    }
  }
  return undefined
}

function unmark(mark: symbol, { name }: Binding): unknown {
  if (mark !== BUILDING) return mark === NOTHING ? undefined : mark
  throw new IngressError('DI_CYCLE', `${name} was asked for while it was being built. Ask in a method instead.`)
}

function scopeEnded(token: unknown): IngressError {
  const message = `${nameOf(token)} was asked of a scope that has ended.`
  return new IngressError('DI_DISPOSED', `${message} Work that outlives a request needs container.createScope().`)
}
