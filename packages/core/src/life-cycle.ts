import type { AsyncLocalStorage } from 'node:async_hooks'
import { IngressError } from '@ingress/di'

type Undo = () => unknown

/** Runs a start once and a stop once, and never both at the same time. */
export class LifeCycle {
  #starting: Promise<void> | undefined
  #stopping: Promise<void> | undefined
  readonly #undo: Undo[] = []
  #draining: AbortController | undefined
  #isUndoing = false
  #hook: AsyncLocalStorage<true> | undefined

  /** @param onLostError hears of a failed stop that the failure of the start would hide. */
  constructor(readonly onLostError: (error: unknown) => void) {}

  get begun(): boolean {
    return this.#starting !== undefined || this.#stopping !== undefined
  }

  /** Aborts when what has started begins to be undone. */
  get draining(): AbortSignal {
    if (!this.#draining) {
      this.#draining = new AbortController()
      process.getBuiltinModule('node:events').setMaxListeners(0, this.#draining.signal)
    }
    if (this.#isUndoing) this.#draining.abort()
    return this.#draining.signal
  }

  /** Whether an addon's start or stop is still running, and set the calling code going. */
  get isInHook(): boolean {
    return this.#hook?.getStore() === true
  }

  /** Runs an addon's start or stop, in an async context that `isInHook` knows. */
  async runHook(hook: () => unknown): Promise<void> {
    const hooks = process.getBuiltinModule('node:async_hooks')
    const storage = (this.#hook = new hooks.AsyncLocalStorage())
    try {
      await storage.run(true, async () => hook())
    } finally {
      this.#hook = undefined
      disable(storage)
    }
  }

  /** Notes something to undo at the stop. The last noted is undone first. */
  onStop(undo: Undo): void {
    this.#undo.push(undo)
  }

  start(work: () => Promise<void>): Promise<void> {
    return this.#stopping || !this.#starting ? this.extend(work) : this.#starting
  }

  /** Adds work to the start, such as binding a port. If it fails, all that had started is stopped. */
  extend(work: () => Promise<void>): Promise<void> {
    if (this.#stopping) {
      return Promise.reject(new IngressError('APP_STOPPED', 'This app has been stopped. Make a new one.'))
    }
    return (this.#starting = Promise.resolve(this.#starting).then(async () => {
      try {
        await work()
      } catch (error) {
        const undoing = this.#undoAll().catch(this.onLostError)
        this.#stopping ??= undoing
        await undoing
        throw error
      }
    }))
  }

  stop(): Promise<void> {
    return (this.#stopping ??= Promise.allSettled([this.#starting]).then(() => this.#undoAll()))
  }

  async #undoAll(): Promise<void> {
    this.#isUndoing = true
    this.#draining?.abort()
    const errors: unknown[] = []
    while (this.#undo.length > 0) {
      try {
        await this.#undo.pop()!()
      } catch (error) {
        errors.push(error)
      }
    }
    if (errors.length === 1) throw errors[0]
    if (errors.length > 1) throw new AggregateError(errors, `${errors.length} stops failed: ${errors.join('; ')}`)
  }
}

/** Before Node 24, a storage that is left enabled slows every promise. workerd has no such cost, and throws. */
function disable(storage: AsyncLocalStorage<true>): void {
  try {
    storage.disable()
  } catch {}
}
