/** A request's place among those in flight. */
export interface Link<T> {
  previous: T | undefined
  next: T | undefined
  /** Called when it has left them. */
  onRemove: (() => void) | undefined
  readonly isClosed: boolean
  readonly awaited: string
  lateChecks: number
}

/** Requests that go on after their response has closed are checked this often, in milliseconds. */
const CHECK_EVERY = 1000
/** After this many checks one is named in a warning, and after that many it is left to the garbage collector. */
const CHECKS = { toWarn: 5, toForget: 60 }
const WARN_EVERY = 60_000

/** The requests that have not ended, oldest first. They link to each other, which costs less than a Set. */
export class InFlight<T extends Link<T>> {
  #last: T | undefined
  #onEmpty: (() => void) | undefined

  #timer: NodeJS.Timeout | undefined
  readonly #warnedAt = new Map<string, number>()

  constructor(
    readonly onError: (error: unknown, message: string) => void,
    readonly onWarning = (message: string): void => onError(undefined, message),
  ) {}

  add(one: T): void {
    if (this.#last) this.#last.next = one
    one.previous = this.#last
    this.#last = one
  }

  remove(one: T): void {
    const { previous, next } = one
    if (!next && this.#last !== one) return
    if (previous) previous.next = next
    if (next) next.previous = previous
    else this.#last = previous
    one.previous = one.next = undefined
    one.onRemove?.()
    if (!this.#last) this.#onEmpty?.()
  }

  /** Some request goes on after its response has closed, and may never end. */
  watch(): void {
    if (this.#timer) return
    this.#timer = setTimeout(() => this.#check(), CHECK_EVERY)
    this.#timer.unref?.()
  }

  #check(): void {
    this.#timer = undefined
    const late = this.list().filter(({ isClosed }) => isClosed)
    for (const one of late) {
      one.lateChecks++
      if (one.lateChecks === CHECKS.toWarn) this.#warn(one.awaited, late.length)
      if (one.lateChecks === CHECKS.toForget) this.remove(one)
    }
    if (late.length > 0) this.watch()
  }

  #warn(awaited: string, count: number): void {
    const now = performance.now()
    if (now - (this.#warnedAt.get(awaited) ?? -Infinity) < WARN_EVERY) return
    this.#warnedAt.set(awaited, now)
    const what = `${awaited} has not finished ${CHECKS.toWarn} seconds after its response`
    this.onWarning(`${what}, and keeps its request in memory. Such requests: ${count}. Does it heed context.signal?`)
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
