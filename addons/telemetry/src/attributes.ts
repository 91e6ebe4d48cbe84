import { IncomingMessage } from 'node:http'
import querystring from 'node:querystring'
import type * as Api from '@opentelemetry/api'
import type { Context } from 'ingress'

const METHODS = ['CONNECT', 'DELETE', 'GET', 'HEAD', 'OPTIONS', 'PATCH', 'POST', 'PUT', 'TRACE', 'QUERY']
/** The names of query parameters that hold credentials, wherever they stand in a name, and those that do so as its last word. */
const SECRET_PART = /token|secret|passw|pwd|signature|credential|authorization|session|jwt|(api|access|private).?key/i
const SECRET_WORD = /(^|[^a-z])(sig|key|code|auth|pass|otp)\]?$/i
/** A host may mount the app under a pattern, and each path that fits it would be a new series of the metric. */
const MOST_BASE_URLS = 32
/** Under fetch there must be a response, and this is its status when the client has left. */
const CLIENT_LEFT = 499

/** The methods that are recorded by name. A client may send any word, and each would be a new series of the metric. */
export function knownMethods(): string[] {
  return process.env.OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS?.match(/[^,\s]+/g) ?? METHODS
}

/** The path as the client wrote it, with what a host or a trusted proxy took off. */
export function pathOf(context: Context): string {
  return context.clientPath('/').slice(0, -1) + context.path
}

/** Gives a function that says what a host, such as Express, has taken off the front of a request's route. */
export function baseUrls(): (context: Context) => string {
  const seen = new Set<string>()
  return (context) => {
    // Under fetch there is no host, and asking for `req` would make a stand-in.
    if (context.clientPath('/') === `${context.basePath}/`) return ''
    const { baseUrl = '' } = context.req as { baseUrl?: string }
    if (seen.size < MOST_BASE_URLS) seen.add(baseUrl)
    return seen.has(baseUrl) ? baseUrl : ''
  }
}

/** The query and the version of HTTP. */
export function requestLineOf({ req }: Context): Api.Attributes {
  const query = /\?([^#]+)/.exec(req.url ?? '')?.[1]
  // Under fetch the runtime does not say which it was.
  const version = req instanceof IncomingMessage ? req.httpVersion : undefined
  return {
    'url.query': query?.split('&').map(redacted).join('&'),
    'network.protocol.version': req.httpVersionMajor === 2 ? '2' : version,
  }
}

/** The host and the port that the client asked for, unless its `Host` names none. */
export function serverOf(context: Context): Api.Attributes {
  try {
    const { hostname, port } = context.url
    const usualPort = context.secure ? 443 : 80
    return { 'server.address': hostname.replace(/^\[|\]$/g, ''), 'server.port': Number(port || usualPort) }
  } catch {
    return {}
  }
}

/** The `error.type` of a request that has finished, if it failed. */
export function failureOf(context: Context): string | undefined {
  const { error, status } = context
  if (!context.headersSent || (status === CLIENT_LEFT && context.signal.aborted)) return 'client_closed'
  if (status >= 500) return `${status}`
  if (error === null || error === undefined) return undefined
  // A refusal that was sent whole is the client's failure. Any other error came after the head had gone out.
  if (status >= 400 && !context.signal.aborted) return undefined
  return error instanceof Error ? error.name : '_OTHER'
}

function redacted(pair: string): string {
  const [written] = pair.split('=', 1)
  const name = querystring.unescape(written).replace(/\[\d*\]$/, '')
  const isSecret = SECRET_PART.test(name) || SECRET_WORD.test(name)
  return isSecret && written !== pair ? `${written}=REDACTED` : pair
}
