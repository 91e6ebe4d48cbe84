import type { Context } from 'ingress'

/** Who may connect, and how much a connection may cost. Sizes are in bytes and times in milliseconds. */
export interface WebSocketOptions {
  /** Origins that may connect besides the app's own, or a function that decides. */
  origins?: readonly string[] | ((origin: string, context: Context) => boolean)
  /** The largest message taken. 1 MiB by default. */
  maxPayload?: number
  /** How much may wait unsent before a slow reader is dropped. Each frame counts for 256 bytes more. 4 MiB by default. */
  maxBacklog?: number
  /** The time between pings. A peer that has not answered by the next is dropped. 30,000 by default. */
  heartbeat?: number
}

export type Limits = Required<Omit<WebSocketOptions, 'origins'>>

export function limitsOf({ maxPayload = 2 ** 20, maxBacklog = 2 ** 22, heartbeat = 30_000 }: WebSocketOptions): Limits {
  return { maxPayload, maxBacklog, heartbeat }
}

/** Browsers send cookies with a handshake from any site, and only this header tells which. Other clients send none. */
export function allowsOrigin(context: Context, { origins = [] }: WebSocketOptions): boolean {
  const origin = context.header('origin')
  if (origin === undefined) return true
  if (typeof origins === 'function') return origins(origin, context) === true
  if (origins.includes(origin)) return true
  return URL.canParse(origin) && isOwn(new URL(origin), context)
}

function isOwn(page: URL, context: Context): boolean {
  // A page that came over plain HTTP may be anybody's, whatever its host.
  if (context.secure && page.protocol !== 'https:') return false
  const isHost = page.host === context.header('host')?.toLowerCase()
  if (context.header('x-forwarded-host') === undefined) return isHost
  // Some proxies leave the port out of X-Forwarded-Host, and keep it in Host.
  const { host, hostname } = context.url
  return page.host === host || (isHost && page.hostname === hostname)
}
