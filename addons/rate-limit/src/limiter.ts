import { requirePeer, type Logger } from 'ingress'
import type * as Flexible from 'rate-limiter-flexible'

/** One limit's count. As in rate-limiter-flexible, `consume` rejects with an Error only if its store has failed. */
export interface Counter {
  consume(key: string): Promise<unknown>
}

/** Keeps counts for several processes. Provide one as a singleton to replace the in-process counts. */
export abstract class RateLimitStore {
  /** A refusal is a rejection with `{ msBeforeNext }`. Equal names must share their counts. */
  abstract counter(name: string, limit: number, windowMs: number): Counter
}

export function loadMemoryLimiter(): typeof Flexible.RateLimiterMemory {
  return requirePeer<typeof Flexible>('rate-limiter-flexible', import.meta.url, () => {
    try {
      return require('rate-limiter-flexible')
    } catch {
      return undefined
    }
  }).RateLimiterMemory
}

/** Counts a hit, and gives how many milliseconds the caller must wait, or undefined if it is admitted. */
export type Limiter = (key: string) => Promise<number | undefined>

/** A store that fails on and off is logged no more often than this. */
const QUIET = 10_000
/** By store, so that an outage is logged once however many limits it touches. */
const outages = new WeakMap<RateLimitStore, { isLogged: boolean; quietUntil: number }>()

/** While the store is failing, the process counts on its own. */
export function createLimiter(
  name: string,
  limit: number,
  windowMs: number,
  store: RateLimitStore | undefined,
  logger: Logger,
): Limiter {
  const local = new (loadMemoryLimiter())({ points: limit, duration: windowMs / 1000 })
  if (!store) return (key) => waitFrom(local, key)
  const shared = store.counter(name, limit, windowMs)
  const outage = outages.get(store) ?? { isLogged: false, quietUntil: 0 }
  outages.set(store, outage)

  return async (key) => {
    try {
      const wait = await waitFrom(shared, key)
      if (outage.isLogged) logger.info('Rate limits are counted in their store again')
      outage.isLogged = false
      return wait
    } catch (error) {
      if (!outage.isLogged && performance.now() >= outage.quietUntil) {
        Object.assign(outage, { isLogged: true, quietUntil: performance.now() + QUIET })
        // Only the message, as the error may carry the command, and so the client's key.
        const reason = String(Object(error).message).slice(0, 1000)
        logger.warn({ reason }, 'The store of rate limits failed, so this process counts alone')
      }
      return waitFrom(local, key)
    }
  }
}

async function waitFrom(counter: Counter, key: string): Promise<number | undefined> {
  try {
    await counter.consume(key)
    return undefined
  } catch (reason) {
    if ('msBeforeNext' in Object(reason)) return (reason as { msBeforeNext: number }).msBeforeNext
    throw reason
  }
}
