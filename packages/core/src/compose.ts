import { IngressError } from '@ingress/di'
import { stderrLogger } from './logger.ts'
import { refereeOf } from './referee.ts'
import { FINISHED, Rest } from './rest.ts'

/** A step on a request's way, which calls `next` to run the steps after it. */
export type Middleware<C> = (context: C, next: () => Promise<unknown>) => unknown

/** Runs to its end and gives undefined, or gives a promise of its end. It may throw or reject. */
export type Step<C> = (context: C, last?: () => unknown) => Promise<unknown> | undefined

/** A step below the first, which may give a `Rest` for the one above to hand out. That saves a promise for each. */
type Inner<C> = (context: C, last?: () => unknown) => Promise<unknown> | Rest | undefined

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
  return middleware.reduceRight<Inner<C>>((below, current, index) => {
    if (typeof current === 'function') return link(current, below, index === 0)
    throw new IngressError('APP_INVALID', `A middleware must be a function, got ${typeof current}.`)
  }, end) as Step<C>
}

/** The promise in a result, if there is still something to wait for. */
export function pending(result: unknown): Promise<unknown> | undefined {
  if (result === undefined || result === FINISHED) return undefined
  if (result instanceof Promise) return Rest.is(result) ? result.take() : result
  return typeof (result as PromiseLike<unknown> | null)?.then === 'function' ? Promise.resolve(result) : undefined
}

function callLast(_context: unknown, last?: () => unknown): Promise<unknown> | undefined {
  return pending(last?.())
}

/** Runs one middleware, and ends when both it and whatever it set going below have. */
function link<C>(middleware: Middleware<C>, below: Inner<C>, isFirst: boolean): Inner<C> {
  return (context, last) => {
    let rest: Rest | undefined
    let stage: 'running' | 'returned' | 'over' = 'running'

    const next = (): Promise<unknown> => {
      const work = rest ? (rest.take() ?? FINISHED).then(calledTwice) : attempt(below, context, last)
      rest = work && Rest.is(work) ? work : Rest.of(work, context)
      if (stage !== 'running') rest.watch()
      if (stage === 'over') reportLate(context, rest)
      return rest as unknown as Promise<unknown>
    }

    let result: unknown
    try {
      result = middleware(context, next)
    } finally {
      stage = 'returned'
      if (result !== rest) rest?.watch()
    }
    if (rest && result === rest) return isFirst || rest.isChained ? rest.take() : rest.isDone ? undefined : rest
    const own = pending(result)
    if (!own) {
      stage = 'over'
      return leftOver(context, rest, result, always)
    }

    // An open `then` with both handlers is waited for unless the request is answered, as it is when a time limit has
    // won a race. With no referee to ask, it is waited for if the middleware chained on `next()` before it returned.
    const isByHand = rest?.isChained ?? false
    const finish = (value: unknown): Promise<unknown> | undefined => {
      stage = 'over'
      return leftOver(context, rest, value, () => !(refereeOf(context)?.isAnswered(context) ?? !isByHand))
    }
    if (isFirst) return own.then((value) => finish(value) ?? value)
    return relay(own, finish, new Rest(context))
  }
}

/** What is still to be waited for when a middleware has finished with a value. */
function leftOver<C>(
  context: C,
  rest: Rest | undefined,
  value: unknown,
  withFollowers: () => boolean,
): Promise<unknown> | undefined {
  if (!rest) return value === undefined ? undefined : void refereeOf(context)?.stopped(context, value)
  if (rest.hasFailed) refereeOf(context)?.failing(context, undefined)
  return rest.forgotten(withFollowers)
}

/** Settles `outcome` as `own.then((value) => finish(value) ?? value)` would settle. */
function relay(own: Promise<unknown>, finish: (value: unknown) => Promise<unknown> | undefined, outcome: Rest): Rest {
  const fail = (error: unknown): void => outcome.settle('failed', error)
  own.then((value) => {
    let left: Promise<unknown> | undefined
    try {
      left = finish(value)
    } catch (error) {
      return fail(error)
    }
    return left ? outcome.follow(left) : outcome.settle('done', value)
  }, fail)
  return outcome
}

function attempt<C>(step: Inner<C>, context: C, last?: () => unknown): ReturnType<Inner<C>> {
  try {
    return step(context, last)
  } catch (error) {
    return Promise.reject(error)
  }
}

function always(): boolean {
  return true
}

function reportLate<C>(context: C, work: Rest): void {
  const report = (error: unknown, message: string): void =>
    refereeOf(context)
      ? refereeOf(context)!.lost(context, error, message)
      : stderrLogger().error({ err: error }, message)
  const fix = 'Return a promise that waits for the call, or use fromConnect for callbacks.'
  report(new IngressError('NEXT_CALLED_LATE', fix), 'A middleware called next() after it had finished')
  work.catch((error: unknown) => report(error, 'What ran after a late next() failed'))
}

function calledTwice(): never {
  throw new IngressError('NEXT_CALLED_TWICE', 'A middleware called next() more than once.')
}
