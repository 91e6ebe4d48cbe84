/**
 * The promise that `next()` gives. It notes whether the middleware ever waits for it, or for what it chains on it,
 * which is what tells an error that was caught from one that was forgotten.
 */
export class Rest extends Promise<unknown> {
  heeded = false
  work!: Promise<unknown>
  #chained: Rest[] | undefined

  static of(work: Promise<unknown>): Rest {
    const rest: Rest = new Rest((resolve, reject) => {
      work.then(resolve, (error: unknown) => {
        // A forgotten error travels on through `work`, so this copy must not count as unhandled.
        const { heeded } = rest
        void Promise.prototype.then.call(rest, undefined, () => {})
        rest.heeded = heeded
        reject(error)
      })
    })
    rest.work = work
    return rest
  }

  /** Takes over the waiting. */
  heed(): Promise<unknown> {
    this.heeded = true
    return this.work
  }

  /** What nobody is waiting for, if anything. */
  get forgotten(): Promise<unknown> | undefined {
    if (this.heeded) return undefined
    if (!this.#chained) return this.work
    const ends = this.#chained.flatMap((rest) => rest.forgotten ?? [])
    return ends.length > 0 ? Promise.all(ends) : undefined
  }

  // oxlint-disable-next-line no-thenable
  override then<A, B>(
    onValue?: ((value: unknown) => any) | null,
    onError?: ((error: any) => any) | null,
  ): Promise<A | B> {
    // Taking both outcomes is how another promise follows this one.
    if (onValue && onError) return super.then(onValue, onError)
    return this.#chain(this.work.then(onValue, onError)) as Promise<A | B>
  }

  override finally(onEnd?: (() => void) | null): Promise<unknown> {
    return this.#chain(this.work.finally(onEnd))
  }

  #chain(work: Promise<unknown>): Rest {
    const rest = Rest.of(work)
    ;(this.#chained ??= []).push(rest)
    return rest
  }
}

// `await` and `then` both read a promise's constructor. Answering Promise keeps `await` on its fast path.
Object.defineProperty(Rest.prototype, 'constructor', {
  get(this: Rest) {
    this.heeded = true
    return Promise
  },
})
