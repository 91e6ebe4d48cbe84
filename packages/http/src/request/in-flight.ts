/** A request that outlasts the turn in which it came. */
export interface Tracked {
  previous: Tracked | undefined
  next: Tracked | undefined
  readonly isClosed: boolean
  readonly awaited: string
}

interface Log {
  warn(message: string): void
  error(error: unknown, message: string): void
}

/** Requests that go on after their response has closed are checked this often, in milliseconds. */
const CHECK_EVERY = 1000
/** After this many checks one is named in a warning, and after that many it is left to the garbage collector. */
const CHECKS = { toWarn: 5, toForget: 60 }
const WARN_EVERY = 60_000

/** The requests that have not ended. They link to each other, which costs less than a Set. */
export class InFlight<T extends Tracked = Tracked> {
  #last: Tracked | undefined
  /** Who waits for the end of one request, or under undefined for that of all. */
  readonly #waiting = new Map<Tracked | undefined, () => void>()
  #timer: NodeJS.Timeout | undefined
  readonly #checks = new WeakMap<Tracked, number>()
  readonly #warnedAt = new Map<string, number>()

  constructor(readonly log: Log) {}

  add(one: T): void {
    if (this.#last) this.#last.next = one
    one.previous = this.#last
    this.#last = one
  }

  remove(one: T): void {
    if (!this.#has(one)) return
    const { previous, next } = one
    if (previous) previous.next = next
    if (next) next.previous = previous
    else this.#last = previous
    one.previous = one.next = undefined
    if (this.#waiting.size === 0) return
    for (const key of this.#last ? [one] : [one, undefined]) {
      this.#waiting.get(key)?.()
      this.#waiting.delete(key)
    }
  }

  /** Oldest first. */
  list(): T[] {
    const all: T[] = []
    for (let one = this.#last; one; one = one.previous) all.push(one as T)
    return all.toReversed()
  }

  /** Settles when a request has ended, or given none, when all have. Each is for one caller at a time. */
  ended(one?: T): Promise<void> | undefined {
    const isOver = one ? !this.#has(one) : !this.#last
    return isOver ? undefined : new Promise((resolve) => this.#waiting.set(one, resolve))
  }

  /** Some request goes on after its response has closed, and may never end. */
  watch(): void {
    if (this.#timer) return
    this.#timer = setTimeout(() => this.#check(), CHECK_EVERY)
    this.#timer.unref?.()
  }

  #has(one: Tracked): boolean {
    return one.next !== undefined || this.#last === one
  }

  #check(): void {
    this.#timer = undefined
    const late = this.list().filter(({ isClosed }) => isClosed)
    for (const one of late) {
      const checks = (this.#checks.get(one) ?? 0) + 1
      this.#checks.set(one, checks)
      if (checks === CHECKS.toWarn) this.#warn(one.awaited, late.length)
      if (checks === CHECKS.toForget) this.remove(one)
    }
    if (late.length > 0) this.watch()
  }

  #warn(awaited: string, count: number): void {
    const now = performance.now()
    if (now - (this.#warnedAt.get(awaited) ?? -Infinity) < WARN_EVERY) return
    this.#warnedAt.set(awaited, now)
    const what = `${awaited} has not finished ${CHECKS.toWarn} seconds after its response`
    this.log.warn(`${what}, and keeps its request in memory. Such requests: ${count}. Does it heed context.signal?`)
  }
}
