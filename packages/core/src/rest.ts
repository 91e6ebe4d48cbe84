type Handler = ((value: any) => unknown) | null | undefined

/** The end of work that has already finished. Getting it back means that there is nothing to wait for. */
export const FINISHED: Promise<unknown> = Promise.resolve()

/**
 * The promise that `next()` gives. It is not a native one, so `await` has to call its `then` as any other code does. So
 * it knows all that was chained on it, which tells an error that was caught from one that was forgotten.
 *
 * It never rejects a native promise by itself: a failure is kept until it is asked for, so none counts as unhandled.
 */
export class Rest {
  #state: 'waiting' | 'done' | 'failed' = 'waiting'
  #value: unknown
  /** What has been chained on it. */
  #chained: Rest[] | undefined
  #isTaken = false
  /** Its work, until something needs to hear how that ends. `return next()` never does, which saves two promises. */
  #unwatched: Promise<unknown> | undefined
  readonly #onValue: Handler
  readonly #onError: Handler

  private constructor(onValue?: Handler, onError?: Handler) {
    this.#onValue = onValue
    this.#onError = onError
  }

  static of(work: Promise<unknown> | undefined): Rest {
    const rest = new Rest()
    if (work) rest.#unwatched = work
    else rest.#state = 'done'
    return rest
  }

  /** Whether anything has been chained on it. */
  get isChained(): boolean {
    return this.#chained !== undefined
  }

  /** Takes over the waiting, if there is anything to wait for. */
  take(): Promise<unknown> | undefined {
    this.#isTaken = true
    if (this.#state === 'done') return undefined
    return this.#unwatched ?? new Promise((resolve, reject) => void this.then(resolve, reject))
  }

  /** Starts to keep its work's outcome. This must come in the turn in which it was made, unless it has been taken. */
  watch(): void {
    if (this.#unwatched) this.#follow(this.#unwatched)
    this.#unwatched = undefined
  }

  /**
   * Takes over each end of its chains that has failed or is still waiting. An end with a handler for both outcomes may
   * be that of a race which is over, so it is waited for only `withFollowers`.
   */
  forgotten(withFollowers: boolean): Promise<unknown> | undefined {
    if (!this.#chained) {
      const isFollowing = this.#state === 'waiting' && this.#onValue && this.#onError
      return this.#isTaken || (isFollowing && !withFollowers) ? undefined : this.take()
    }
    if (this.#chained.length === 1) return this.#chained[0].forgotten(withFollowers)
    const ends = this.#chained.flatMap((rest) => rest.forgotten(withFollowers) ?? [])
    return ends.length > 0 ? Promise.all(ends) : undefined
  }

  // oxlint-disable-next-line no-thenable
  then(onValue?: Handler, onError?: Handler): Rest {
    this.watch()
    const rest = new Rest(onValue, onError)
    if (this.#chained) this.#chained.push(rest)
    else this.#chained = [rest]
    if (this.#state !== 'waiting') void FINISHED.then(() => rest.#receive(this))
    return rest
  }

  catch(onError?: Handler): Rest {
    return this.then(undefined, onError)
  }

  finally(onEnd?: (() => unknown) | null): Rest {
    return this.then(
      async (value) => (await onEnd?.(), value),
      async (error) => (await onEnd?.(), Promise.reject(error)),
    ).then()
  }

  #follow(work: PromiseLike<unknown>): void {
    Promise.resolve(work).then(
      (value) => this.#settle('done', value),
      (error: unknown) => this.#settle('failed', error),
    )
  }

  #settle(state: 'done' | 'failed', value: unknown): void {
    const chained = this.#chained ?? []
    const count = chained.length
    this.#state = state
    this.#value = value
    for (let index = 0; index < count; index++) chained[index].#receive(this)
  }

  #receive(source: Rest): void {
    const handler = source.#state === 'done' ? this.#onValue : this.#onError
    if (typeof handler !== 'function') return this.#settle(source.#state as 'done', source.#value)
    let result: unknown
    try {
      result = handler(source.#value)
    } catch (error) {
      return this.#settle('failed', error)
    }
    if (typeof (result as PromiseLike<unknown> | undefined)?.then === 'function')
      this.#follow(result as PromiseLike<unknown>)
    else this.#settle('done', result)
  }
}

Object.setPrototypeOf(Rest.prototype, Promise.prototype)
