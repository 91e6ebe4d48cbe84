import { IngressError } from '@ingress/di'
import { hooksOf } from './chain-hooks.ts'
import { stderrLogger } from './logger.ts'
import { NextPromise } from './next-promise.ts'
import { FINISHED, pending, TAKE, type Middleware, type Step } from './step.ts'

/** Runs a middleware of which nothing is known, and ends when both it and whatever it set going below have. */
export function guardedLink<C>(middleware: Middleware<C>, below: Step<C>): Step<C> {
  return (context, last) => {
    const hooks = hooksOf(context)
    const depth = hooks?.depthOf(context)
    let given: NextPromise | undefined
    let stage: 'running' | 'returned' | 'over' = 'running'

    const next = (): Promise<unknown> => {
      const work = given ? (given[TAKE]() ?? FINISHED).then(calledTwice) : attempt(below, context, last)
      given = NextPromise.of(work, context)
      if (stage !== 'running') given.watch()
      if (stage === 'over') reportLate(context, given)
      return given as unknown as Promise<unknown>
    }
    const fail = (error: unknown): never => {
      if (given?.state === 'waiting') hooks?.outlived(context, given as PromiseLike<unknown>, depth)
      throw error
    }
    /** What is still to be waited for, now that the middleware has finished with a value. */
    const finish = (value: unknown, waitsForRaces: boolean): Promise<unknown> | undefined => {
      stage = 'over'
      if (!given) return value === undefined ? undefined : void hooks?.stopped(context, value)
      if (given.state === 'failed') hooks?.failing(context, undefined)
      const left = given.forgotten(waitsForRaces)
      if (!left && given.state === 'waiting') hooks?.outlived(context, given as PromiseLike<unknown>)
      return left
    }

    let result: unknown
    try {
      result = middleware(context, next)
    } catch (error) {
      fail(error)
    }
    stage = 'returned'
    if (given && result === given) return given[TAKE]()
    given?.watch()
    const own = pending(result)
    if (!own) return finish(result, true)

    // An open `then` with both handlers is waited for unless the request is answered, as it is when a time limit has
    // won a race. With no hooks to ask, it is waited for if the middleware chained on `next()` before it returned.
    const isByHand = given?.isChained ?? false
    return own.then((value) => finish(value, hooks ? !hooks.isAnswered(context) : isByHand) ?? value, fail)
  }
}

export function calledTwice(): never {
  throw new IngressError('NEXT_CALLED_TWICE', 'A middleware called next() more than once.')
}

function attempt<C>(step: Step<C>, context: C, last?: () => unknown): ReturnType<Step<C>> {
  try {
    return step(context, last)
  } catch (error) {
    return Promise.reject(error)
  }
}

function reportLate<C>(context: C, work: NextPromise): void {
  const hooks = hooksOf(context)
  const report = (err: unknown, message: string): void =>
    hooks ? hooks.lost(context, err, message) : stderrLogger().error({ err }, message)
  const fix = 'Return a promise that waits for the call, or use fromConnect for callbacks.'
  report(new IngressError('NEXT_CALLED_LATE', fix), 'A middleware called next() after it had finished')
  work.catch((error: unknown) => report(error, 'What ran after a late next() failed'))
}
