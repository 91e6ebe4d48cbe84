import type { Context } from 'ingress'

/** Who may connect, and how much a connection may cost. Sizes are in bytes and times in milliseconds. */
export interface WebSocketOptions {
  /** Origins that may connect besides the app's own, or a function that decides. */
  origins?: readonly string[] | ((origin: string, context: Context) => boolean)
  /** The largest message taken. 1 MiB by default. */
  maxPayload?: number
  /** How much may wait unsent before a slow reader is dropped. 4 MiB by default. */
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
  const [origin, host] = [context.header('origin'), context.header('host')]
  if (origin === undefined) return true
  if (typeof origins === 'function') return origins(origin, context) === true
  if (origins.includes(origin)) return true
  // A page that came over plain HTTP may be anybody's, whatever its host.
  const url = URL.canParse(origin) ? new URL(origin) : undefined
  return url !== undefined && url.host === host?.toLowerCase() && (url.protocol === 'https:' || !context.secure)
}
