import { IngressError } from '@ingress/di'
import { hooksOf } from './chain-hooks.ts'
import { calledTwice, guardedLink } from './guarded-link.ts'
import { FINISHED, pending, type Middleware, type Step } from './step.ts'

/** The compile step writes this mark too, so every later release must know it. */
const AWAITS_NEXT = Symbol.for('ingress.awaitsNext')

const composedOf = new WeakMap<Function, Middleware<any>[]>()

/** Promises that a middleware awaits or returns each `next()` and catches no error from it, which lets it run faster. */
export function awaitsNext<M extends Middleware<any>>(middleware: M): M {
  // A bound function has the prototype of its target, and none of its members.
  const marked = Object.create(Object.getPrototypeOf(middleware), { [AWAITS_NEXT]: { value: true } })
  return Object.setPrototypeOf(middleware, marked)
}

/** Joins middleware into one, whose `next` is optional. */
export function compose<C>(
  ...middleware: (Middleware<C> | readonly Middleware<C>[])[]
): (context: C, next?: () => unknown) => Promise<unknown> {
  const parts = middleware.flat()
  const composed = promising(chain(parts))
  composedOf.set(composed, parts)
  return composed
}

/** A step as a middleware, which always gives a promise and never throws. */
export function promising<C>(step: Step<C>): ReturnType<typeof compose<C>> {
  return awaitsNext((context: C, next?: () => unknown) => {
    try {
      return step(context, next) ?? FINISHED
    } catch (error) {
      return Promise.reject(error)
    }
  })
}

/** Undoes `compose`, however deep. */
export function partsOf<C>(middleware: Middleware<C>): Middleware<C>[] {
  return composedOf.get(middleware)?.flatMap(partsOf) ?? [middleware]
}

/** Links middleware in front of `end`, once, so that running them needs no list or index. */
export function chain<C>(middleware: readonly Middleware<C>[], end: Step<C> = callLast): Step<C> {
  return middleware.reduceRight<Step<C>>((below, current) => {
    if (typeof current !== 'function') {
      throw new IngressError('APP_INVALID', `A middleware must be a function, got ${typeof current}.`)
    }
    // Arguments that were bound in front would put another parameter in the place of `next`.
    const isProven = AWAITS_NEXT in current && current.length === 2
    return isProven ? directLink(current, below) : guardedLink(current, below)
  }, end)
}

export function callLast(_context: unknown, last?: () => unknown): Promise<unknown> | undefined {
  return pending(last?.())
}

/** Runs a middleware that passes on whatever comes of `next()`, so that nothing needs to watch the work below it. */
function directLink<C>(middleware: Middleware<C>, below: Step<C>): Step<C> {
  return (context, last) => {
    let isCalled = false
    const result = middleware(context, () => {
      if (isCalled) calledTwice()
      isCalled = true
      return below(context, last) ?? FINISHED
    })
    const own = pending(result)
    if (isCalled) return own
    const finish = (value: unknown): unknown => {
      if (!isCalled && value !== undefined) hooksOf(context)?.stopped(context, value)
      return value
    }
    return own ? own.then(finish) : void finish(result)
  }
}
