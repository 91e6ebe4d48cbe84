import type { ErrorCode } from './error-codes.ts'
import { nameOf } from './tokens.ts'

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

/** A problem, before it is known what it concerns. */
export type Finding = Omit<Problem, 'subject' | 'site'>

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

/** Says that nobody provides a token. A class can name what would in `static providedBy`. */
export function missingProvider(token: unknown): Finding {
  const name = nameOf(token)
  const { providedBy } = Object(token) as { providedBy?: string }
  let fix = `Add a provider for ${name} to the app's singletons or services.`
  if (providedBy) fix = `Add ${providedBy}.`
  else if ([String, Number, Boolean, Array].includes(token as never)) {
    fix = 'Give the value an InjectionToken, provide that, and mark the parameter with @Inject(token).'
  } else if (typeof token === 'function') {
    fix = `Mark ${name} with @app.Service or @app.SingletonService, or list it in services or singletons.`
  }
  return { code: 'DI_MISSING_PROVIDER', message: `Nobody provides ${name}.`, fix }
}

function describe({ code, subject, message, fix, site }: Problem): string {
  const lines = [`${code}  ${subject.length > 1000 ? `${subject.slice(0, 1000)}…` : subject}`, message, fix]
  if (site) lines.push(`registered at ${site}`)
  return lines.join('\n  ')
}
