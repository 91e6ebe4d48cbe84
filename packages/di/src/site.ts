import { relative } from 'node:path'
import { fileURLToPath } from 'node:url'

/** Gives the `file:line` of a registration. The stack is only read when there is a problem to report. */
export type Site = () => string | undefined

const DECORATOR_HELPER = /^\s*at \S*(decorate|DecorateConstructor|DecorateProperty)\b|reflect-metadata/
const LOCATION = /(?:\(|at (?:async )?(?!.* \())(.+):(\d+):\d+\)?$/

/** Remembers the line that called `callee`. */
export function siteOf(callee: Function): Site {
  const holder: { stack?: string } = {}
  const limit = Error.stackTraceLimit
  Error.stackTraceLimit = 5
  Error.captureStackTrace(holder, callee)
  Error.stackTraceLimit = limit

  return () => {
    const frames = String(holder.stack).split('\n').slice(1)
    const found = frames.find((frame) => !DECORATOR_HELPER.test(frame))?.match(LOCATION)
    if (!found) return undefined
    const file = found[1].startsWith('file:') ? fileURLToPath(found[1]) : found[1]
    return `${relative(process.cwd(), file)}:${found[2]}`
  }
}
