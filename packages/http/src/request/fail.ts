import { HttpError, isExposed, statusOf } from '../protocol/http-error.ts'
import type { RequestState } from './request-state.ts'

const DESCRIBES_BODY =
  /^(content-(type|length|encoding|disposition|language|location|range|digest)|etag|last-modified|expires|location|accept-ranges|transfer-encoding)$/

/** Gives the response an error's status and headers, and drops those of the body that it abandons. */
export function presetError(life: RequestState, error: unknown): void {
  const { output } = life.transport
  if (output.headersSent) return
  output.status = statusOf(error)
  output.setReason('')
  for (const name of output.headerNames()) {
    const letsCache = name === 'cache-control' && !String(output.getHeader(name)).includes('no-store')
    if (letsCache || DESCRIBES_BODY.test(name)) output.removeHeader(name)
  }
  // Other errors with `headers`, such as an API client's, hold some other server's.
  if (!(error instanceof HttpError || isExposed(error))) return
  for (const [name, value] of Object.entries(error.headers ?? {})) {
    try {
      if (value !== undefined) output.setHeader(name, value)
    } catch (invalid) {
      life.report(invalid, 'Writing a response failed')
    }
  }
}
