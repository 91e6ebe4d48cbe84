import { IngressError } from '@ingress/di'
import { stderrLogger } from './logger.ts'
import { FINISHED, Rest } from './rest.ts'

/** A step on a request's way, which calls `next` to run the steps after it. */
export type Middleware<C> = (context: C, next: () => Promise<unknown>) => unknown

/** Runs to its end and gives undefined, or gives a promise of its end. It may throw or reject. */
export type Step<C> = (context: C, last?: () => unknown) => Promise<unknown> | undefined

/** The key under which a context may have a `Referee`. */
export const REFEREE: unique symbol = Symbol('referee')

/** What a chain asks of a context that knows what an answer is. */
export interface Referee<C> {
  /** A middleware has finished with a value, and without calling `next`. It may throw. */
  stopped(context: C, value: unknown): void
  isAnswered(context: C): boolean
  /** Something has gone wrong where nobody is waiting any more. */
  lost(context: C, error: unknown, message: string): void
}

const composedOf = new WeakMap<Function, Middleware<any>[]>()

/** Joins middleware into one, whose `next` is optional. */
export function compose<C>(
  ...middleware: (Middleware<C> | readonly Middleware<C>[])[]
): (context: C, next?: () => unknown) => Promise<unknown> {
  const parts = middleware.flat()
  const run = chain(parts)
  const composed = (context: C, next?: () => unknown): Promise<unknown> => {
    try {
      return run(context, next) ?? FINISHED
    } catch (error) {
      return Promise.reject(error)
    }
  }
  composedOf.set(composed, parts)
  return composed
}

/** Undoes `compose`, however deep. */
export function partsOf<C>(middleware: Middleware<C>): Middleware<C>[] {
  return composedOf.get(middleware)?.flatMap(partsOf) ?? [middleware]
}

/** Links middleware in front of `end`, once, so that running them needs no list or index. */
export function chain<C>(middleware: readonly Middleware<C>[], end: Step<C> = callLast): Step<C> {
  return middleware.reduceRight<Step<C>>((below, current) => {
    if (typeof current === 'function') return link(current, below)
    throw new IngressError('APP_INVALID', `A middleware must be a function, got ${typeof current}.`)
  }, end)
}

/** The promise in a result, if there is still something to wait for. */
export function pending(result: unknown): Promise<unknown> | undefined {
  if (result === undefined || result === FINISHED) return undefined
  if (result instanceof Promise) return result instanceof Rest ? result.take() : result
  return typeof (result as PromiseLike<unknown> | null)?.then === 'function' ? Promise.resolve(result) : undefined
}

function callLast(_context: unknown, last?: () => unknown): Promise<unknown> | undefined {
  return pending(last?.())
}

/** Runs one middleware, and ends when both it and whatever it set going below have. */
function link<C>(middleware: Middleware<C>, below: Step<C>): Step<C> {
  return (context, last) => {
    let rest: Rest | undefined
    let hasReturned = false
    let isOver = false

    const next = (): Promise<unknown> => {
      const work = rest ? (rest.take() ?? FINISHED).then(calledTwice) : attempt(below, context, last)
      if (isOver) reportLate(context, work)
      rest = Rest.of(work)
      if (hasReturned) rest.watch()
      return rest as unknown as Promise<unknown>
    }
    const finish = (value: unknown, withFollowers: boolean): Promise<unknown> | undefined => {
      isOver = true
      if (rest) return rest.forgotten(withFollowers)
      if (value !== undefined) refereeOf(context)?.stopped(context, value)
      return undefined
    }

    let result: unknown
    try {
      result = middleware(context, next)
    } finally {
      hasReturned = true
      if (result !== rest) rest?.watch()
    }
    const own = pending(result)
    if (!own) return finish(result, true)
    if (result === rest) return own

    // A race against the rest, as in a time limit, has its answer already. A handler chained by hand may still give one.
    const isByHand = rest?.isChained ?? false
    return own.then((value) => {
      const referee = refereeOf(context)
      return finish(value, referee ? !referee.isAnswered(context) : isByHand) ?? value
    })
  }
}

function attempt<C>(step: Step<C>, context: C, last?: () => unknown): Promise<unknown> | undefined {
  try {
    return step(context, last)
  } catch (error) {
    return Promise.reject(error)
  }
}

function refereeOf<C>(context: C): Referee<C> | undefined {
  return (context as { [REFEREE]?: Referee<C> } | undefined)?.[REFEREE]
}

function reportLate<C>(context: C, work: Promise<unknown> | undefined): void {
  const report = (error: unknown, message: string): void =>
    refereeOf(context)
      ? refereeOf(context)!.lost(context, error, message)
      : stderrLogger().error({ err: error }, message)
  const fix = 'Return a promise that waits for the call, or use fromConnect for callbacks.'
  report(new IngressError('NEXT_CALLED_LATE', fix), 'A middleware called next() after it had finished')
  work?.catch((error: unknown) => report(error, 'What ran after a late next() failed'))
}

function calledTwice(): never {
  throw new IngressError('NEXT_CALLED_TWICE', 'A middleware called next() more than once.')
}
