/** One reason for a refusal, and where in the value it lies: an empty path means the whole value. */
export interface Issue {
  path: readonly (string | number)[]
  message: string
  /** @internal It was made from some other error than a `ConversionError`, so the value may not be at fault. */
  isDoubtful?: true
}

/** A value that was refused, with one or more reasons. */
export class ConversionError extends Error {
  override name = 'ConversionError'
  readonly issues: readonly Issue[]

  constructor(reasons: string | readonly Issue[]) {
    const issues = typeof reasons === 'string' ? [{ path: [], message: reasons }] : reasons
    super(
      issues
        .slice(0, 10)
        .map(({ path, message }) => `${pathText('', path)} ${message}`.trim())
        .join('; '),
    )
    this.issues = issues
  }
}

/** The reasons in whatever a converter threw. An error with a status of its own is thrown on. */
export function issuesOf(error: unknown): readonly Issue[] {
  if (error instanceof ConversionError) return error.issues
  const { statusCode, message } = Object(error) as { statusCode?: unknown; message?: unknown }
  if (typeof statusCode === 'number') throw error
  const text = typeof error === 'string' ? error : String(message || 'is not valid')
  return [{ path: [], message: text, isDoubtful: true }]
}

/** A key is the client's text, and is repeated for each issue below it. */
const MAX_KEY = 100

/** Writes a path as code would: `order.lines[2].sku`. */
export function pathText(root: string, path: Issue['path']): string {
  return path.reduce<string>((text, whole) => {
    const key = typeof whole === 'string' && whole.length > MAX_KEY ? `${whole.slice(0, MAX_KEY)}…` : whole
    if (typeof key === 'number') return `${text}[${key}]`
    return text ? `${text}.${key}` : key
  }, root)
}

export const REQUIRED = 'is required'
