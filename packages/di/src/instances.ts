import type { Binding } from './binding.ts'
import { disposeAll, isDisposable, isLent, type OnDisposeError, type Owned } from './dispose.ts'
import { IngressError } from './errors.ts'
import { scopeEnded, Scope, type Resolver } from './scope.ts'
import { nameOf } from './tokens.ts'

/** What is kept in place of a value that is not built yet, and of one that was built as undefined. */
const BUILDING = Symbol('building')
const NOTHING = Symbol('undefined')

/** Builds and keeps what a checked graph describes: singletons here, services in the slots of a scope. */
export class Instances {
  readonly #disposables: Owned[] = []
  /** Disposable values that outlive every scope, so that no factory can hand one over to be disposed early. */
  readonly #shared = new Set<unknown>()
  readonly #singletons = new Map<Binding, { value: unknown }>()
  #slots = 0

  /** Gives a binding its `resolve`. */
  prepare(binding: Binding): void {
    binding.resolve = binding.lifetime === 'service' ? this.#service(binding) : this.#singleton(binding)
  }

  async buildSingletons(order: Binding[]): Promise<void> {
    for (const binding of order) {
      if (binding.lifetime !== 'singleton') continue
      const { kind } = binding.recipe
      let value = builder(binding)(undefined as never)
      if (kind === 'factory') value = await value
      this.#singletons.get(binding)!.value = value
      if (!isDisposable(value) || this.#shared.has(value)) continue
      this.#shared.add(value)
      if (kind !== 'given' && !isLent(value)) this.#disposables.push({ value, name: binding.name })
    }
  }

  async disposeSingletons(onError: OnDisposeError, limit: number): Promise<void> {
    await disposeAll(this.#disposables, onError, limit)
  }

  #singleton(binding: Binding): Resolver {
    const cell: { value: unknown } = { value: BUILDING }
    this.#singletons.set(binding, cell)
    return () => {
      if (cell.value !== BUILDING) return cell.value
      throw new IngressError('DI_NOT_STARTED', `${binding.name} has not been built yet. Ask for it after the start.`)
    }
  }

  #service(binding: Binding): Resolver {
    const { recipe } = binding
    const owned = recipe.kind === 'class' || recipe.kind === 'factory'
    // Slots go out on first use, so providers that no request touches never lengthen a scope's array.
    let slot = -1
    let build: Resolver

    return (scope) => {
      if (slot < 0) {
        slot = this.#slots++
        build = builder(binding)
      }
      if (scope.ended) throw scopeEnded(binding.token)
      const { instances } = scope
      const known = instances[slot]
      if (known !== undefined) return typeof known === 'symbol' ? unmark(known, binding) : known

      let value: unknown
      instances[slot] = BUILDING
      try {
        value = build(scope)
      } catch (error) {
        instances[slot] = undefined
        throw error
      }
      instances[slot] = value === undefined ? NOTHING : value
      if (owned && isDisposable(value)) this.#adopt(scope, value, binding.name)
      return value
    }
  }

  #adopt(scope: Scope, value: object, name: string): void {
    const disposables = (scope.disposables ??= [])
    const hasOwner = value instanceof Scope || isLent(value) || this.#shared.has(value)
    if (!hasOwner && !disposables.some((owned) => owned.value === value)) disposables.push({ value, name })
  }
}

function unmark(mark: symbol, { name }: Binding): unknown {
  if (mark !== BUILDING) return mark === NOTHING ? undefined : mark
  throw new IngressError('DI_CYCLE', `${name} was asked for while it was being built. Ask in a method instead.`)
}

function builder({ recipe, dependencies, needs, name }: Binding): Resolver {
  if (recipe.kind === 'scoped') return recipe.make
  const resolvers = dependencies.map((dependency, index): Resolver => {
    if (dependency) return dependency.resolve
    const { fallback, token } = needs[index]
    if (fallback) return () => fallback.value
    // Only a provider that was excused from the check can get here.
    return () => {
      throw new IngressError('DI_MISSING_PROVIDER', `Nobody provides ${nameOf(token)}, which ${name} needs.`)
    }
  })
  if (recipe.kind !== 'class') return (scope) => recipe.make(...resolvers.map((resolve) => resolve(scope)))

  // The usual lengths are spelled out to save an array and a spread call per instance.
  const { type } = recipe
  const [a, b, c, d] = resolvers
  switch (resolvers.length) {
    case 0:
      return () => new type()
    case 1:
      return (scope) => new type(a(scope))
    case 2:
      return (scope) => new type(a(scope), b(scope))
    case 3:
      return (scope) => new type(a(scope), b(scope), c(scope))
    case 4:
      return (scope) => new type(a(scope), b(scope), c(scope), d(scope))
    default:
      return (scope) => new type(...resolvers.map((resolve) => resolve(scope)))
  }
}
