import { ConversionError, type Issue } from './conversion-error.ts'

/** Past this many issues the rest of a value goes unchecked, so that a huge input cannot buy a huge answer. */
export const MAX_ISSUES = 100

/** What reading gives in place of a value. It is returned and not thrown, as a union may meet many. */
export class Refusal {
  constructor(readonly issues: readonly Issue[]) {}

  static saying(message: string, path: Issue['path'] = []): Refusal {
    return new Refusal([{ path, message }])
  }

  static expecting(expected: string, value: unknown): Refusal {
    return Refusal.saying(`must be ${expected}, got ${show(value)}`)
  }

  /** Throws it as a `ConversionError`, which is how a refusal leaves this package. */
  throw(): never {
    // A refusal is the client's doing, and a stack would cost several times the rest of it.
    const { stackTraceLimit } = Error
    Error.stackTraceLimit = 0
    const error = new ConversionError(this.issues)
    Error.stackTraceLimit = stackTraceLimit
    throw error
  }
}

/** Throws `must be <expected>, got <value>`. */
export function refuse(expected: string, value: unknown): never {
  return Refusal.expecting(expected, value).throw()
}

function show(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value.length > 60 ? `${value.slice(0, 60)}…` : value)
  if (Array.isArray(value)) return 'a list'
  return typeof value === 'object' && value !== null ? 'an object' : String(value)
}
