import { IngressError } from '@ingress/di'
import { heedsNext } from './heeds-next.ts'
import { Rest } from './rest.ts'

/** A step on a request's way, which calls `next` to run the steps after it. */
export type Middleware<C> = (context: C, next: () => Promise<unknown>) => unknown

/** Runs to its end and gives undefined, or gives a promise of its end. It may throw or reject. */
export type Step<C> = (context: C, last?: () => unknown) => Promise<unknown> | undefined

/** What `next()` gives when everything below has already finished. Getting it back means the same. */
export const FINISHED: Promise<unknown> = Promise.resolve()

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
  if (result instanceof Promise) return result instanceof Rest ? result.heed() : result
  return typeof (result as PromiseLike<unknown> | null)?.then === 'function' ? Promise.resolve(result) : undefined
}

function callLast(_context: unknown, last?: () => unknown): Promise<unknown> | undefined {
  return pending(last?.())
}

function link<C>(middleware: Middleware<C>, below: Step<C>): Step<C> {
  // A middleware that cannot forget next() needs no watching, which saves up to two promises a call.
  const isTrusted = heedsNext(middleware)

  return (context, last) => {
    let called = false
    let rest: Rest | undefined

    const own = pending(
      middleware(context, () => {
        let work: Promise<unknown> | undefined
        if (called) {
          work = (rest?.work ?? FINISHED).then(calledTwice)
        } else {
          called = true
          try {
            work = below(context, last)
          } catch (error) {
            work = Promise.reject(error)
          }
        }
        return work && !isTrusted ? (rest = Rest.of(work)) : (work ?? FINISHED)
      }),
    )

    if (own === undefined) return rest && (rest.forgotten ?? rest.work)
    if (isTrusted || (called && (rest === undefined || rest.heeded))) return own
    return own.then((value) => rest?.forgotten ?? value)
  }
}

function calledTwice(): never {
  throw new IngressError('NEXT_CALLED_TWICE', 'A middleware called next() more than once.')
}
