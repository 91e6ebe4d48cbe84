import type { Issue } from '../conversion-error.ts'
import { MAX_ISSUES, Refusal } from '../refusal.ts'
import type { Shape } from '../shape/shape.ts'
import type { Ranker } from './rank.ts'

/** What the reading of one value keeps along the way. */
export interface Run {
  /** The latest asynchronous conversion. They go one at a time, as a converter may well query a database. */
  queue?: Promise<unknown>
  ranker?: Ranker
  /** How many comparisons its sets and maps have cost, beyond their share. */
  collisions?: number
  /** What each option of a union gave for each value. It is kept from the first time that a second option is tried. */
  tried?: Map<Shape, Map<unknown, unknown>>
}

/** Gives the typed value, a `Refusal`, or a promise of either. It never changes the value that it is given. */
export type Read = (value: unknown, run: Run) => unknown
export type ReaderOf = (shape: Shape) => Read

/** Makes a whole from the results of its parts, once they have all settled, or one refusal for all that were refused. */
export function assemble(
  results: unknown[] | Promise<unknown[]>,
  make: (values: unknown[]) => unknown,
  keyAt?: (index: number) => string | number,
): unknown {
  if (results instanceof Promise) return results.then((settled) => assemble(settled, make, keyAt))
  const issues: Issue[] = []
  for (let index = 0; index < results.length; index++) {
    const result = results[index]
    if (result instanceof Promise) return assemble(Promise.all(results), make, keyAt)
    if (!(result instanceof Refusal) || issues.length >= MAX_ISSUES) continue
    for (const issue of result.issues) issues.push(keyAt ? { ...issue, path: [keyAt(index), ...issue.path] } : issue)
  }
  return issues.length > 0 ? new Refusal(issues) : make(results)
}

/**
 * Reads a list's or a map's parts after those in `results`, and gives all the results. Each part waits for the one before
 * it, so that reading can stop once the refusal is full.
 */
export function readInTurn(
  results: unknown[],
  count: number,
  readAt: (index: number) => unknown,
  issues = 0,
): unknown[] | Promise<unknown[]> {
  while (true) {
    const last = results.at(-1)
    if (last instanceof Promise) {
      return last.then((settled) => {
        results[results.length - 1] = settled
        return readInTurn(results, count, readAt, issues)
      })
    }
    if (last instanceof Refusal) issues += last.issues.length
    if (results.length === count || issues >= MAX_ISSUES) return results
    results.push(readAt(results.length))
  }
}
