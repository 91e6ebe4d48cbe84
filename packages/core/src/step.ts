/** A step on a request's way, which calls `next` to run the steps after it. */
export type Middleware<C> = (context: C, next: () => Promise<unknown>) => unknown

/** Runs to its end and gives undefined, or gives a promise of its end. It may throw or reject. */
export type Step<C> = (context: C, last?: () => unknown) => Promise<unknown> | undefined

/** The end of work that has already finished. Getting it back means that there is nothing to wait for. */
export const FINISHED: Promise<unknown> = Promise.resolve()

/** The method by which a promise of ours hands over the waiting, as a native promise or as undefined if it is done. */
export const TAKE: unique symbol = Symbol('take')

/** The promise in a result, if there is still something to wait for. */
export function pending(result: unknown): Promise<unknown> | undefined {
  if (result === undefined || result === FINISHED) return undefined
  const maybe = result as { then?: unknown; [TAKE]?(): Promise<unknown> | undefined } | null
  if (typeof maybe?.then !== 'function') return undefined
  if (maybe[TAKE]) return maybe[TAKE]()
  return result instanceof Promise ? result : Promise.resolve(result)
}
