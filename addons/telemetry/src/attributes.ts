import { IncomingMessage } from 'node:http'
import querystring from 'node:querystring'
import type * as Api from '@opentelemetry/api'
import type { Context } from 'ingress'

const METHODS = ['CONNECT', 'DELETE', 'GET', 'HEAD', 'OPTIONS', 'PATCH', 'POST', 'PUT', 'TRACE', 'QUERY']
/** The names of query parameters that hold credentials, wherever they stand in a name, and those that do so as its last word. */
const SECRET_PART = /token|secret|passw|pwd|signature|credential|authorization|session|jwt|(api|access|private).?key/i
const LAST_WORDS = 'sig|key|code|auth|pass|otp'
const SECRET_WORD = new RegExp(`(^|[^a-z])(${LAST_WORDS})\\]?$`, 'i')
/** A query that has none of those words, and no escape that could hide one, need not be taken apart. */
const MAY_BE_SECRET = new RegExp(`%|${LAST_WORDS}|${SECRET_PART.source}`, 'i')
/** A host may mount the app under a pattern, and each path that fits it would be a new series of the metric. */
const MOST_BASE_URLS = 32
/** Under fetch there must be a response, and this is its status when the client has left. */
const CLIENT_LEFT = 499

/** The methods that are recorded by name. A client may send any word, and each would be a new series of the metric. */
export function knownMethods(): string[] {
  return process.env.OTEL_INSTRUMENTATION_HTTP_KNOWN_METHODS?.match(/[^,\s]+/g) ?? METHODS
}

/** What the client wrote in front of `context.path`: the prefix of a mount, and what a host or a trusted proxy took off. */
export function prefixOf(context: Context): string {
  return context.clientPath('/').slice(0, -1)
}

/** Gives a function that says what a host, such as Express, has taken off the front of a request's route. */
export function baseUrls(): (context: Context, prefix: string) => string {
  const seen = new Set<string>()
  return (context, prefix) => {
    // Under fetch there is no host, and asking for `req` would make a stand-in.
    if (prefix === context.basePath) return ''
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
    'url.query': query && MAY_BE_SECRET.test(query) ? query.split('&').map(redacted).join('&') : query,
    'network.protocol.version': req.httpVersionMajor === 2 ? '2' : version,
  }
}

/** Gives a function that says which host and port the client asked for, unless its `Host` names none. */
export function servers(): (context: Context) => Api.Attributes {
  // Most requests name the same host as the one before, which saves parsing a URL.
  let last: { host: string; secure: boolean; attributes: Api.Attributes } | undefined
  return (context) => {
    const { secure } = context
    const host = context.header('x-forwarded-host') === undefined ? context.header('host') : undefined
    if (last && last.host === host && last.secure === secure) return last.attributes
    try {
      const { url } = context
      const port = Number(url.port || (secure ? 443 : 80))
      const attributes = { 'server.address': url.hostname.replace(/^\[|\]$/g, ''), 'server.port': port }
      if (url.host === host) last = { host, secure, attributes }
      return attributes
    } catch {
      return {}
    }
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
