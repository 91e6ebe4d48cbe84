import { IngressError } from '@ingress/di'
import { stderrLogger } from './logger.ts'
import { hooksOf } from './chain-hooks.ts'
import { FINISHED, NextPromise } from './next-promise.ts'

/** A step on a request's way, which calls `next` to run the steps after it. */
export type Middleware<C> = (context: C, next: () => Promise<unknown>) => unknown

/** Runs to its end and gives undefined, or gives a promise of its end. It may throw or reject. */
export type Step<C> = (context: C, last?: () => unknown) => Promise<unknown> | undefined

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
  if (result instanceof Promise) return NextPromise.is(result) ? result.take() : result
  return typeof (result as PromiseLike<unknown> | null)?.then === 'function' ? Promise.resolve(result) : undefined
}

function callLast(_context: unknown, last?: () => unknown): Promise<unknown> | undefined {
  return pending(last?.())
}

/** Runs one middleware, and ends when both it and whatever it set going below have. */
function link<C>(middleware: Middleware<C>, below: Step<C>): Step<C> {
  return (context, last) => {
    const hooks = hooksOf(context)
    const place = hooks?.placeOf?.(context)
    let rest: NextPromise | undefined
    let stage: 'running' | 'returned' | 'over' = 'running'

    const next = (): Promise<unknown> => {
      const work = rest ? (rest.take() ?? FINISHED).then(calledTwice) : attempt(below, context, last)
      rest = NextPromise.of(work, context)
      if (stage !== 'running') rest.watch()
      if (stage === 'over') reportLate(context, rest)
      return rest as unknown as Promise<unknown>
    }
    const fail = (error: unknown): never => {
      if (rest?.isWaiting) hooks?.outlived?.(context, rest as unknown as Promise<unknown>, place)
      throw error
    }

    let result: unknown
    try {
      result = middleware(context, next)
    } catch (error) {
      fail(error)
    }
    stage = 'returned'
    if (rest && result === rest) return rest.take()
    rest?.watch()
    const own = pending(result)
    if (!own) {
      stage = 'over'
      return leftOver(context, rest, result, always)
    }

    // An open `then` with both handlers is waited for unless the request is answered, as it is when a time limit has
    // won a race. With no hooks to ask, it is waited for if the middleware chained on `next()` before it returned.
    const isByHand = rest?.isChained ?? false
    return own.then((value) => {
      stage = 'over'
      const left = leftOver(context, rest, value, () => !(hooks?.isAnswered(context) ?? !isByHand))
      if (!left && rest?.isWaiting) hooks?.outlived?.(context, rest as unknown as Promise<unknown>)
      return left ?? value
    }, fail)
  }
}

/** What is still to be waited for when a middleware has finished with a value. */
function leftOver<C>(
  context: C,
  rest: NextPromise | undefined,
  value: unknown,
  withFollowers: () => boolean,
): Promise<unknown> | undefined {
  if (!rest) return value === undefined ? undefined : void hooksOf(context)?.stopped(context, value)
  if (rest.hasFailed) hooksOf(context)?.failing(context, undefined)
  return rest.forgotten(withFollowers)
}

function attempt<C>(step: Step<C>, context: C, last?: () => unknown): ReturnType<Step<C>> {
  try {
    return step(context, last)
  } catch (error) {
    return Promise.reject(error)
  }
}

function always(): boolean {
  return true
}

function reportLate<C>(context: C, work: NextPromise): void {
  const report = (error: unknown, message: string): void =>
    hooksOf(context)
      ? hooksOf(context)!.lost(context, error, message)
      : stderrLogger().error({ err: error }, message)
  const fix = 'Return a promise that waits for the call, or use fromConnect for callbacks.'
  report(new IngressError('NEXT_CALLED_LATE', fix), 'A middleware called next() after it had finished')
  work.catch((error: unknown) => report(error, 'What ran after a late next() failed'))
}

function calledTwice(): never {
  throw new IngressError('NEXT_CALLED_TWICE', 'A middleware called next() more than once.')
}
