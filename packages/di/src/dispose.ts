import { finishesWithin } from './deadline.ts'

/** Hears of a disposer that threw. */
export type OnDisposeError = (error: unknown, instance: object) => void

type Resource = Partial<Disposable & AsyncDisposable>

const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose
const DISPOSE: typeof Symbol.dispose = Symbol.dispose

export function isDisposable(value: unknown): value is Resource {
  if (value === undefined || value === null) return false
  return (value as Resource)[ASYNC_DISPOSE] !== undefined || (value as Resource)[DISPOSE] !== undefined
}

const lent = new WeakSet<object>()

/** Marks a value that has an owner of its own, so that a factory which hands it out does not make it the container's. */
export function lend(value: unknown): void {
  if (isDisposable(value)) lent.add(value)
}

export function isLent(value: object): boolean {
  return lent.has(value)
}

/** Something to dispose, with the name of its provider. */
export interface Owned {
  value: Resource
  name: string
}

/** Empties the list from its end, where the one that is being waited for stays. Gives a promise only if there is one. */
export function disposeAll(list: Owned[], onError: OnDisposeError, limit?: number): Promise<void> | undefined {
  for (; list.length > 0; list.pop()) {
    const { value, name } = list.at(-1)!
    try {
      const result: unknown = (value[ASYNC_DISPOSE] ?? value[DISPOSE])!.call(value)
      if (result === undefined) continue
      const finished = limit === undefined ? Promise.resolve(result) : within(limit, result, name)
      return finished
        .catch((error: unknown) => onError(error, value))
        .then(() => {
          list.pop()
          return disposeAll(list, onError, limit)
        })
    } catch (error) {
      onError(error, value)
    }
  }
  return undefined
}

async function within(ms: number, work: unknown, name: string): Promise<void> {
  if (!(await finishesWithin(ms, work))) throw new Error(`The disposer of ${name} did not finish in ${ms} ms.`)
}
