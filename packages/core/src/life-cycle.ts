import { IngressError } from '@ingress/di'

type Undo = () => unknown

/** Runs an addon's start or stop under a name that `isInHook` can find. */
export async function runLifeHook(hook: () => unknown): Promise<void> {
  await hook()
}

/** Whether a start or a stop is waiting for the calling code. A stack trace follows `await`s, so it shows that. */
export function isInHook(): boolean {
  const { stackTraceLimit } = Error
  Error.stackTraceLimit = 100
  const { stack = '' } = new Error()
  Error.stackTraceLimit = stackTraceLimit
  return new RegExp(`\\bat (async )?(\\S+\\.)?${runLifeHook.name.replaceAll('$', '\\$')} `).test(stack)
}

/** Runs a start once and a stop once, and never both at the same time. */
export class LifeCycle {
  #starting: Promise<void> | undefined
  #stopping: Promise<void> | undefined
  readonly #undo: Undo[] = []

  /** @param onLostError hears of a failed stop that the failure of the start would hide. */
  constructor(readonly onLostError: (error: unknown) => void) {}

  get begun(): boolean {
    return this.#starting !== undefined || this.#stopping !== undefined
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
