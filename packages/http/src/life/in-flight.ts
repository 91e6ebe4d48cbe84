/** A request's place among those in flight. */
export interface Link<T> {
  previous: T | undefined
  next: T | undefined
  /** Called when it has left them. */
  onRemove: (() => void) | undefined
}

/** The requests that have not ended, oldest first. They link to each other, which costs less than a Set. */
export class InFlight<T extends Link<T>> {
  #last: T | undefined
  #onEmpty: (() => void) | undefined

  constructor(readonly onError: (error: unknown, message: string) => void) {}

  add(one: T): void {
    if (this.#last) this.#last.next = one
    one.previous = this.#last
    this.#last = one
  }

  remove(one: T): void {
    const { previous, next } = one
    if (previous) previous.next = next
    if (next) next.previous = previous
    else this.#last = previous
    one.previous = one.next = undefined
    one.onRemove?.()
    if (!this.#last) this.#onEmpty?.()
  }

  list(): T[] {
    const all: T[] = []
    for (let one = this.#last; one; one = one.previous) all.push(one)
    return all.toReversed()
  }

  /** Settles when there are none. It is for one caller at a time. */
  get emptied(): Promise<void> | undefined {
    return this.#last && new Promise((resolve) => (this.#onEmpty = resolve))
  }
}
