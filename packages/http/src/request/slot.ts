let count = 0

/** A place on each request for a value that one module keeps to itself. It is cheaper than a WeakMap. */
export class Slot<T> {
  readonly #index = count++

  get({ slots }: { slots: unknown[] | undefined }): T | undefined {
    return slots?.[this.#index] as T | undefined
  }

  set<V extends T | undefined>(holder: { slots: unknown[] | undefined }, value: V): V {
    return ((holder.slots ??= [])[this.#index] = value)
  }
}
