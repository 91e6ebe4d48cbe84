/** Gives the `file:line` of a registration. The stack is only read when there is a problem to report. */
export type Site = () => string | undefined

const DECORATOR_HELPER =
  /^\s*at \S*(decorate|__esDecorate|__decorateClass|__decorateElement|DecorateConstructor|DecorateProperty)\b|reflect-metadata/
const LOCATION = /(?:\(|at (?:async )?(?!.* \())(.+):(\d+):\d+\)?$/

/** Remembers the line that called `callee`. Each frame costs time, and those of a compiler's decorator helpers count. */
export function siteOf(callee: Function, frameCount = 4): Site {
  const holder: { stack?: string } = {}
  const limit = Error.stackTraceLimit
  Error.stackTraceLimit = frameCount
  Error.captureStackTrace?.(holder, callee)
  Error.stackTraceLimit = limit

  return () => {
    const frames = String(holder.stack).split('\n').slice(1)
    const found = frames.find((frame) => !DECORATOR_HELPER.test(frame))?.match(LOCATION)
    return found ? `${shortened(found[1])}:${found[2]}` : undefined
  }
}

/** A file's path from the working folder, where there is one and the file is in it. */
function shortened(location: string): string {
  const path = location.startsWith('file:')
    ? decodeURIComponent(new URL(location).pathname).replace(/^\/(?=\w:)/, '')
    : location
  const folder = `${globalThis.process?.cwd?.().replaceAll('\\', '/').replace(/\/$/, '')}/`
  return path.replaceAll('\\', '/').startsWith(folder) ? path.slice(folder.length) : path
}
