import { hooksOf } from './chain-hooks.ts'
import { FINISHED, TAKE } from './step.ts'

type Handler = ((value: any) => unknown) | null | undefined
type State = 'waiting' | 'done' | 'failed'

/**
 * The promise that `next()` gives to a middleware of which nothing is known. It is not a native one, so `await` has to
 * call its `then`. So it knows all that was chained on it, which tells an error that was caught from one that was forgotten.
 *
 * It never rejects a native promise by itself: a failure is kept until it is asked for, so none counts as unhandled.
 */
export class NextPromise {
  state: State = 'waiting'
  #value: unknown
  #chained: NextPromise[] | undefined
  #isTaken = false
  /** It was chained with a handler for each outcome, as `await` and a race do. */
  #handlesBoth = false
  /** Its work, until something needs to hear how that ends. `return next()` never does, which saves two promises. */
  #unwatched: Promise<unknown> | undefined
  /** Resolves once its state is final. Handlers wait on it, so that they run in the async context that chained them. */
  #settled = FINISHED
  /** Whose hooks hear of its failure first. */
  #context: unknown

  static of(work: Promise<unknown> | undefined, context: unknown): NextPromise {
    const promise = new NextPromise()
    promise.#context = context
    promise.#unwatched = work
    if (!work) promise.state = 'done'
    return promise
  }

  get isChained(): boolean {
    return this.#chained !== undefined
  }

  [TAKE](): Promise<unknown> | undefined {
    this.#isTaken = true
    if (this.state === 'done') return undefined
    return this.#unwatched ?? new Promise((resolve, reject) => void this.then(resolve, reject))
  }

  /** Starts to keep its work's outcome. This must come in the turn in which it was made, unless it has been taken. */
  watch(): void {
    if (this.#unwatched) this.#settled = this.#follow(this.#unwatched)
    this.#unwatched = undefined
  }

  /** Takes over each end of its chains that has failed or is still waiting. Some may be those of a race that is over. */
  forgotten(waitsForRaces: boolean): Promise<unknown> | undefined {
    if (!this.#chained) {
      const isRaced = this.state === 'waiting' && this.#handlesBoth && !waitsForRaces
      return this.#isTaken || isRaced ? undefined : this[TAKE]()
    }
    let ends: Promise<unknown> | undefined
    for (const chained of this.#chained) {
      const end = chained.forgotten(waitsForRaces)
      if (end) ends = ends ? Promise.all([ends, end]) : end
    }
    return ends
  }

  // oxlint-disable-next-line no-thenable
  then(onValue?: Handler, onError?: Handler): NextPromise {
    this.watch()
    const chained = new NextPromise()
    chained.#handlesBoth = Boolean(onValue && onError)
    chained.#settled = this.#settled.then(() => chained.#receive(this, this.state === 'done' ? onValue : onError))
    if (this.#chained) this.#chained.push(chained)
    else this.#chained = [chained]
    return chained
  }

  catch(onError?: Handler): NextPromise {
    return this.then(undefined, onError)
  }

  finally(onEnd?: (() => unknown) | null): NextPromise {
    const end = async (): Promise<unknown> => onEnd?.()
    return this.then(
      (value) => end().then(() => value),
      (error) => end().then(() => Promise.reject(error)),
    ).then()
  }

  #follow(work: unknown): Promise<void> {
    return Promise.resolve(work).then(
      (value) => this.#settle('done', value),
      (error: unknown) => this.#settle('failed', error),
    )
  }

  #settle(state: State, value: unknown): undefined {
    if (state === 'failed') hooksOf(this.#context)?.failing(this.#context, { error: value })
    this.state = state
    this.#value = value
  }

  #receive(source: NextPromise, handler: Handler): Promise<void> | undefined {
    if (typeof handler !== 'function') return this.#settle(source.state, source.#value)
    try {
      const result = handler(source.#value)
      return typeof (result as PromiseLike<unknown> | undefined)?.then === 'function'
        ? this.#follow(result)
        : this.#settle('done', result)
    } catch (error) {
      return this.#settle('failed', error)
    }
  }
}

Object.setPrototypeOf(NextPromise.prototype, Promise.prototype)
