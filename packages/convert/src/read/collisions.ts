import { Refusal } from '../refusal.ts'
import type { Run } from './reader.ts'

/** A collection of this size is quick to build, whatever its keys. */
const SMALL = 128
const BUCKETS = 1024

/** How many comparisons one input may cost beyond its share. About 4,000 keys with one hash reach it. */
const MAX_COLLISIONS = 8_000_000

const DOUBLE = new Float64Array(1)
const DOUBLE_BITS = new BigUint64Array(DOUBLE.buffer)

export const CROWDED = Refusal.saying('has too many values with the same hash')

/**
 * Counts what the keys of one `Set` or `Map` cost. V8 hashes text with a secret seed, but a number with none, and a
 * bigint by its lowest 64 bits alone. So a client can choose keys that share a bucket, and take quadratic time.
 */
export class Collisions {
  #counts: Uint32Array | undefined
  #size = 0

  constructor(readonly run: Run) {}

  /** Notes a key that has been added, after which the collection has this size. False once the budget is spent. */
  allow(key: unknown, size: number): boolean {
    if (size <= SMALL || (typeof key !== 'number' && typeof key !== 'bigint')) return true
    const counts = (this.#counts ??= new Uint32Array(BUCKETS))
    const bucket = hashOf(key) & (BUCKETS - 1)
    const excess = counts[bucket] - (2 * size) / BUCKETS
    if (size > this.#size) counts[bucket]++
    this.#size = size
    if (excess <= 0) return true
    this.run.collisions = (this.run.collisions ?? 0) + excess
    return this.run.collisions <= MAX_COLLISIONS
  }
}

/** The values as a `Set`, unless too many of them collide. */
export function toSet(values: unknown[], run: Run): Set<unknown> | Refusal {
  if (values.length <= SMALL) return new Set(values)
  const set = new Set<unknown>()
  const collisions = new Collisions(run)
  return values.every((value) => collisions.allow(value, set.add(value).size)) ? set : CROWDED
}

function hashOf(key: number | bigint): number {
  if (typeof key === 'bigint') return hashOf64(BigInt.asUintN(64, key < 0n ? -key : key))
  if ((key | 0) === key) return hashOf32(key)
  DOUBLE[0] = key
  return hashOf64(DOUBLE_BITS[0])
}

/** Thomas Wang's integer hash, which V8 uses. */
function hashOf32(key: number): number {
  let hash = Math.imul(key, 32_767) - 1
  hash = Math.imul(hash ^ (hash >>> 12), 5)
  hash = Math.imul(hash ^ (hash >>> 4), 2057)
  return hash ^ (hash >>> 16)
}

/** The same for 64 bits. */
function hashOf64(key: bigint): number {
  let hash = BigInt.asUintN(64, key * 262_143n - 1n)
  hash = BigInt.asUintN(64, (hash ^ (hash >> 31n)) * 21n)
  hash = BigInt.asUintN(64, (hash ^ (hash >> 11n)) * 65n)
  return Number(BigInt.asUintN(30, hash ^ (hash >> 22n)))
}
