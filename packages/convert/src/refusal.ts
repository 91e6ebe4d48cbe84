import { issuesOf, mustBe, type Issue } from './conversion-error.ts'

/** Past this many issues the rest of a value goes unchecked, so that a huge input cannot buy a huge answer. */
export const MAX_ISSUES = 100

/** What reading gives in place of a value. It is returned and not thrown, as a union may meet many. */
export class Refusal {
  constructor(readonly issues: readonly Issue[]) {}

  static saying(message: string): Refusal {
    return new Refusal([{ path: [], message }])
  }

  static expecting(expected: string, value: unknown): Refusal {
    return Refusal.saying(mustBe(expected, value))
  }

  static caught(error: unknown): Refusal {
    return new Refusal(issuesOf(error))
  }
}

/** Makes a whole from the results of its parts, once they have all settled, or one refusal for all that were refused. */
export function assemble(
  results: unknown[],
  keyAt: ((index: number) => string | number) | undefined,
  make: (values: unknown[]) => unknown,
): unknown {
  const issues: Issue[] = []
  for (let index = 0; index < results.length; index++) {
    const result = results[index]
    if (result instanceof Promise) return Promise.all(results).then((settled) => assemble(settled, keyAt, make))
    if (!(result instanceof Refusal) || issues.length >= MAX_ISSUES) continue
    for (const issue of result.issues) issues.push(keyAt ? { ...issue, path: [keyAt(index), ...issue.path] } : issue)
  }
  return issues.length > 0 ? new Refusal(issues) : make(results)
}

/**
 * Goes on with parts of which the last one begun is asynchronous. Each waits for the one before it, so that reading can
 * stop once the refusal is full.
 */
export async function readInTurn(
  begun: unknown[],
  count: number,
  readAt: (index: number) => unknown,
): Promise<unknown[]> {
  const results: unknown[] = []
  for (let index = 0, issues = 0; index < count && (index < begun.length || issues < MAX_ISSUES); index++) {
    const result = index < begun.length ? begun[index] : readAt(index)
    results.push(result instanceof Promise ? await result : result)
    issues += issueCount(results[index])
  }
  return results
}

/** How many issues a result holds so far. */
export function issueCount(result: unknown): number {
  return result instanceof Refusal ? result.issues.length : 0
}

/** Sets an own member, whatever its name. */
export function put(target: object, key: string, value: unknown): void {
  if (key !== '__proto__') (target as Record<string, unknown>)[key] = value
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true })
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** A member that is data: an object's own, or one from its class that is no method, as a getter gives. */
export function memberOf(value: Record<string, unknown>, name: string): unknown {
  const member = value[name]
  return typeof member === 'function' || (name === '__proto__' && !Object.hasOwn(value, name)) ? undefined : member
}
