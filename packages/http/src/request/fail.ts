import { HttpError, isExposed, statusOf } from '../protocol/http-error.ts'
import type { RequestState } from './request-state.ts'

const DESCRIBES_BODY =
  /^(content-(type|length|encoding|disposition|language|location|range|digest)|etag|last-modified|expires|location|accept-ranges|transfer-encoding)$/

/** Makes anything that was thrown the request's error, and gives up the body. */
export function fail(state: RequestState, thrown: unknown): void {
  // Left as it is, this would read as an error that has been handled.
  let error = thrown ?? new Error(`${thrown} was thrown`)
  try {
    if (error !== state.error) presetError(state, error)
  } catch (unreadable) {
    error = new Error('What was thrown could not be read', { cause: unreadable })
    state.transport.output.status = 500
  }
  state.error = error
  state.isFailed = true
  state.body = state.pendingError = state.notFound = undefined
  state.respond = true
}

/** Gives the response an error's status and headers, and drops those of the body that it abandons. */
function presetError(state: RequestState, error: unknown): void {
  const { output } = state.transport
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
      state.report(invalid, 'Writing a response failed')
    }
  }
}
