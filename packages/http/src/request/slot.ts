type Holder = { requestState: { slots: unknown[] | undefined } }

let count = 0

/** A place on each request for a value that one module keeps to itself. It is cheaper than a WeakMap. */
export class Slot<T> {
  readonly #index = count++

  get({ requestState }: Holder): T | undefined {
    return requestState.slots?.[this.#index] as T | undefined
  }

  set<V extends T | undefined>({ requestState }: Holder, value: V): V {
    requestState.slots ??= []
    return (requestState.slots[this.#index] = value)
  }
}

/** A slot for a list that only grows. */
export class ListSlot<T> extends Slot<T[]> {
  add(holder: Holder, value: T): void {
    const list = this.get(holder) ?? this.set(holder, [] as T[])
    list.push(value)
  }
}
