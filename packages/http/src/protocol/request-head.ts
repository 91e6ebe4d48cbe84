// What a request's head must be like before anything is routed by it (RFC 9112, 3.2 and 6.1).

/** An answer that is given before any middleware has run. */
export interface EarlyAnswer {
  status: number
  detail?: string
}

/** The host of RFC 3986, less the comma that joins two headers and the star that workerd appends for `OPTIONS *`. */
const HOST = /^(?:(?:[\w.~%!$&'()+;=-]+|\[[\da-f:.]+(?:%[\w.~%-]+)?\])(?::\d*)?)?$/i
const ABSOLUTE = /^[a-z][a-z\d+.-]*:\/\/([^/?#]*)/i
const PLAIN_CODING = /^(?:chunked|identity)?$/i

// Nearly every request names the same host as the one before it, so remembering that saves the patterns.
let goodHost = ''
let goodOrigin = 'http://localhost/'

/** The host and port of a target in absolute form, such as `http://host/path`. */
export function authorityOf(target: string): string | undefined {
  return ABSOLUTE.exec(target)?.[1]
}

/** Where the path begins in a runtime's URL, if that has the sound origin that the last one had. Otherwise -1. */
export function pathStartOf(url: string): number {
  return url.startsWith(goodOrigin) ? goodOrigin.length - 1 : -1
}

/** The path and the query of a runtime's URL, or `*`. It is empty if the URL has no sound host. */
export function targetOf(url: string): string {
  // Bun gives the bare target when it has no host to put before it.
  if (url[0] === '/') return url
  const [origin, authority] = ABSOLUTE.exec(url) ?? []
  if (origin === undefined) return ''
  const rest = url.slice(origin.length)
  if (rest === '' && authority!.endsWith('*')) return '*'
  if (!isHost(authority!)) return ''
  goodOrigin = `${origin}/`
  return rest[0] === '/' ? rest : `/${rest}`
}

/** The path of a request target, which a proxy's client may send as a whole URL. */
export function pathOf(target: string): string {
  const path = pathFrom(target, 0)
  return target[0] === '/' ? path : path.replace(/^[a-z]+:\/\/[^/]*\/?/i, '/')
}

/** What lies between a position and the query or the fragment. */
export function pathFrom(url: string, start: number): string {
  const mark = url.indexOf('?', start)
  const hash = url.indexOf('#', start)
  const end = hash >= 0 && (mark < 0 || hash < mark) ? hash : mark
  return end < 0 ? url.slice(start) : url.slice(start, end)
}

/** The query of a request target or a URL, without its `?`. */
export function queryOf(url: string): string {
  const mark = url.indexOf('?')
  if (mark < 0) return ''
  const hash = url.indexOf('#')
  return hash < 0 ? url.slice(mark + 1) : url.slice(mark + 1, hash)
}

/** Refuses a host that could pass for a path, and a coding of the body that nothing would undo. */
export function screenHeaders(host: string | undefined, coding: string | undefined): EarlyAnswer | undefined {
  if (host !== undefined && !isHost(host)) return { status: 400, detail: 'The Host header does not name a host' }
  if (coding === undefined || PLAIN_CODING.test(coding)) return undefined
  return { status: 501, detail: 'The only Transfer-Encoding that can be read is chunked' }
}

/** Answers a target that is not a path, since prefixes, routes and files would each read it in their own way. */
export function screenTarget(method: string, target: string): EarlyAnswer | undefined {
  if (target[0] === '/') return undefined
  if (target === '*' && method === 'OPTIONS') return { status: 204 }
  return { status: 400, detail: "The request's target is neither a path that begins with / nor a URL with a host" }
}

export function isHost(text: string): boolean {
  if (text === goodHost) return true
  if (!HOST.test(text)) return false
  goodHost = text
  return true
}
