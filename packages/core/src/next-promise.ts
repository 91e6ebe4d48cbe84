import { hooksOf } from './chain-hooks.ts'

type Handler = ((value: any) => unknown) | null | undefined
type State = 'waiting' | 'done' | 'failed'

/** The end of work that has already finished. Getting it back means that there is nothing to wait for. */
export const FINISHED: Promise<unknown> = Promise.resolve()

/**
 * The promise that `next()` gives. It is not a native one, so `await` has to call its `then` as any other code does. So
 * it knows all that was chained on it, which tells an error that was caught from one that was forgotten.
 *
 * It never rejects a native promise by itself: a failure is kept until it is asked for, so none counts as unhandled.
 */
export class NextPromise {
  #state: State = 'waiting'
  #value: unknown
  /** The first of what has been chained on it, and the next of what has been chained on the same one as it. */
  #chained: NextPromise | undefined
  #sibling: NextPromise | undefined
  #isTaken = false
  /** Its work, until something needs to hear how that ends. `return next()` never does, which saves two promises. */
  #unwatched: Promise<unknown> | undefined
  /** Resolves once its state is final. Handlers wait on it, so that they run in the async context that chained them. */
  #settled: Promise<void> = FINISHED as Promise<void>
  #onValue: Handler
  #onError: Handler
  /** Whose hooks hears of its failure first. */
  readonly #context: unknown

  constructor(context?: unknown) {
    this.#context = context
  }

  static of(work: Promise<unknown> | undefined, context: unknown): NextPromise {
    const rest = new NextPromise(context)
    if (work) rest.#unwatched = work
    else rest.#state = 'done'
    return rest
  }

  static is(value: object): value is NextPromise {
    return #state in value
  }

  /** Whether anything has been chained on it. */
  get isChained(): boolean {
    return this.#chained !== undefined
  }

  get isDone(): boolean {
    return this.#state === 'done'
  }

  get isWaiting(): boolean {
    return this.#state === 'waiting'
  }

  get hasFailed(): boolean {
    return this.#state === 'failed'
  }

  /** Takes over the waiting, if there is anything to wait for. */
  take(): Promise<unknown> | undefined {
    this.#isTaken = true
    if (this.#state === 'done') return undefined
    return this.#unwatched ?? new Promise((resolve, reject) => void this.then(resolve, reject))
  }

  /** Starts to keep its work's outcome. This must come in the turn in which it was made, unless it has been taken. */
  watch(): void {
    if (this.#unwatched) this.#settled = this.#follow(this.#unwatched)
    this.#unwatched = undefined
  }

  /**
   * Takes over each end of its chains that has failed or is still waiting. An end with a handler for both outcomes may
   * be that of a race which is over, so it is waited for only `withFollowers`.
   */
  forgotten(withFollowers: () => boolean): Promise<unknown> | undefined {
    if (!this.#chained) {
      if (this.#isTaken || this.#state === 'done') return undefined
      return this.#state === 'waiting' && this.#onValue && this.#onError && !withFollowers() ? undefined : this.take()
    }
    let ends: Promise<unknown> | undefined
    for (let rest: NextPromise | undefined = this.#chained; rest; rest = rest.#sibling) {
      const end = rest.forgotten(withFollowers)
      if (end) ends = ends ? Promise.all([ends, end]) : end
    }
    return ends
  }

  // oxlint-disable-next-line no-thenable
  then(onValue?: Handler, onError?: Handler): NextPromise {
    this.watch()
    const rest = new NextPromise()
    rest.#onValue = onValue
    rest.#onError = onError
    let last = this.#chained
    while (last && last.#sibling) last = last.#sibling
    if (last) last.#sibling = rest
    else this.#chained = rest
    rest.#settled = this.#settled.then(() => rest.#receive(this))
    return rest
  }

  catch(onError?: Handler): NextPromise {
    return this.then(undefined, onError)
  }

  finally(onEnd?: (() => unknown) | null): NextPromise {
    return this.then(
      async (value) => (await onEnd?.(), value),
      async (error) => (await onEnd?.(), Promise.reject(error)),
    ).then()
  }

  #follow(work: PromiseLike<unknown>): Promise<void> {
    return Promise.resolve(work).then(
      (value) => this.#settle('done', value),
      (error: unknown) => this.#settle('failed', error),
    )
  }

  #settle(state: State, value: unknown): undefined {
    if (state === 'failed') hooksOf(this.#context)?.failing(this.#context, { error: value })
    this.#state = state
    this.#value = value
  }

  #receive(source: NextPromise): Promise<void> | undefined {
    const handler = source.#state === 'done' ? this.#onValue : this.#onError
    if (typeof handler !== 'function') return this.#settle(source.#state, source.#value)
    let result: unknown
    try {
      result = handler(source.#value)
    } catch (error) {
      return this.#settle('failed', error)
    }
    const isLater = typeof (result as PromiseLike<unknown> | undefined)?.then === 'function'
    return isLater ? this.#follow(result as PromiseLike<unknown>) : this.#settle('done', result)
  }
}

Object.setPrototypeOf(NextPromise.prototype, Promise.prototype)
