import { ConversionError, issuesOf, refuse, type Issue } from './conversion-error.ts'
import { MAX_ISSUES } from './refusal.ts'

/** Converts a list, or a lone text as a list of one, and reports bad elements by index. */
export function toList(value: unknown, convert: (element: unknown) => unknown): unknown {
  if (!Array.isArray(value) && typeof value !== 'string') refuse('a list', value)
  const elements: unknown[] = Array.isArray(value) ? value : [value]
  const results: unknown[] = []
  const issues: Issue[] = []
  const note = (error: unknown, index: number): void => {
    for (const issue of issuesOf(error)) issues.push({ ...issue, path: [index, ...issue.path] })
  }

  // Asynchronous elements go one at a time: a converter may well query a database.
  const from = (start: number): unknown => {
    for (let index = start; index < elements.length && issues.length < MAX_ISSUES; index++) {
      try {
        const result = convert(elements[index])
        if (typeof (result as PromiseLike<unknown> | undefined)?.then === 'function') {
          const settled = Promise.resolve(result).then(
            (converted) => results.push(converted),
            (error: unknown) => note(error, index),
          )
          return settled.then(() => from(index + 1))
        }
        results.push(result)
      } catch (error) {
        note(error, index)
      }
    }
    if (issues.length > 0) throw new ConversionError(issues)
    return results
  }
  return from(0)
}
