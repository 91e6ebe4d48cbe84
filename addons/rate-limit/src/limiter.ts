import { requirePeer } from 'ingress'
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
  return requirePeer<typeof Flexible>('rate-limiter-flexible', import.meta.url).RateLimiterMemory
}

/** Counts a hit, and gives how many milliseconds the caller must wait, or undefined if it is admitted. */
export type Limiter = (key: string) => Promise<number | undefined>

/** While the store is failing, the process counts on its own. */
export function createLimiter(
  name: string,
  limit: number,
  windowMs: number,
  store: RateLimitStore | undefined,
): Limiter {
  const local = new (loadMemoryLimiter())({ points: limit, duration: windowMs / 1000 })
  const shared = store?.counter(name, limit, windowMs)

  return (key) => {
    const alone = (): Promise<number | undefined> => waitFrom(local, key)
    return shared ? waitFrom(shared, key).catch(alone) : alone()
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
