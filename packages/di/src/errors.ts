import type { ErrorCode } from './error-codes.ts'

/** A mistake in how ingress is used, with a `code` that programs can test. */
export class IngressError extends Error {
  override name = 'IngressError'

  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options)
  }
}

/** One wiring mistake: what it concerns, what is wrong, what to do, and where it was registered. */
export interface Problem {
  code: ErrorCode
  subject: string
  message: string
  fix: string
  site?: string
}

const MAX_SHOWN = 20

/** Every wiring mistake that stops a start; its `code` is the first one's. */
export class StartError extends IngressError {
  override name = 'StartError'
  // Not enumerable, or an uncaught error would print each problem twice.
  declare readonly problems: readonly Problem[]

  constructor(problems: readonly Problem[]) {
    const count = problems.length === 1 ? '1 problem' : `${problems.length} problems`
    const more = problems.length > MAX_SHOWN ? [`… and ${problems.length - MAX_SHOWN} more.`] : []
    super(
      problems[0].code,
      [`ingress cannot start: ${count}`, ...problems.slice(0, MAX_SHOWN).map(describe), ...more].join('\n\n'),
    )
    Object.defineProperty(this, 'problems', { value: problems })
  }
}

function describe({ code, subject, message, fix, site }: Problem): string {
  const lines = [`${code}  ${subject.length > 1000 ? `${subject.slice(0, 1000)}…` : subject}`, message, fix]
  if (site) lines.push(`registered at ${site}`)
  return lines.join('\n  ')
}
