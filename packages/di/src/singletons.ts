import { finishesWithin } from './deadline.ts'
import { build, disposeAll, isDisposable, OWNER_SLOT } from './scope.ts'
import type { Binding, Family, OnDisposeError, Owned } from './scope.ts'

const lent = new WeakSet<object>()

/** Marks a value that has an owner of its own, so that a factory which hands it out does not make it the container's. */
export function lend(value: unknown): void {
  if (isDisposable(value)) lent.add(value)
}

/** Builds the singletons of a container and of those mounted in it, once, and disposes them, once. */
export class Singletons implements Family {
  lastSlot = OWNER_SLOT
  starting: Promise<void> | undefined
  stopping: Promise<void> | undefined
  readonly #owned: Owned[] = []
  readonly #shared = new Set<object>()

  /** @param disposeTimeout gives how long a disposer may take, in milliseconds. */
  constructor(
    readonly onDisposeError: OnDisposeError,
    readonly disposeTimeout: () => number,
  ) {}

  isShared(value: object): boolean {
    return lent.has(value) || this.#shared.has(value)
  }

  /** Builds those of a checked graph in order. If one fails, or `onBuilt` does, those before it are disposed. */
  start(order: Binding[], onBuilt: () => void): Promise<void> {
    return (this.starting = Promise.resolve().then(async () => {
      try {
        for (const binding of order) {
          if (binding.lifetime !== 'singleton') continue
          const value = build(binding, undefined as never)
          this.#keep(binding, binding.recipe.kind === 'factory' ? await value : value)
        }
        onBuilt()
      } catch (error) {
        await (this.stopping = this.#dispose())
        throw error
      }
    }))
  }

  stop(): Promise<void> {
    return (this.stopping ??= Promise.allSettled([this.starting]).then(() => this.#dispose()))
  }

  #keep(binding: Binding, value: unknown): void {
    binding.value = value
    binding.isBuilt = true
    if (!isDisposable(value) || this.isShared(value)) return
    this.#shared.add(value)
    if (binding.recipe.kind !== 'given') this.#owned.push({ value, name: binding.name })
  }

  async #dispose(): Promise<void> {
    const ms = this.disposeTimeout()
    await disposeAll(this.#owned, this.onDisposeError, async (work, name) => {
      if (!(await finishesWithin(ms, work))) throw new Error(`The disposer of ${name} did not finish in ${ms} ms.`)
    })
  }
}
