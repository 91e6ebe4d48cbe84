import type { IncomingMessage } from 'node:http'

/** Which proxies to believe: all, a number of hops, addresses and ranges, or those that a function picks. */
export type TrustProxy = boolean | number | string | readonly string[] | ((address: string, hop: number) => boolean)

/** Reads who sent a request, and how. `peer` is the address at the other end of the connection. */
export interface Origin {
  ip(req: IncomingMessage, peer: string): string
  secure(req: IncomingMessage, peer: string): boolean
  /** What a proxy has taken off the front of the path. */
  prefix(req: IncomingMessage, peer: string): string
}

export const DIRECT: Origin = {
  ip: (_req, peer) => peer,
  secure: (req) => 'encrypted' in req.socket,
  prefix: () => '',
}

export async function behindProxies(setting: Exclude<TrustProxy, false>): Promise<Origin> {
  const { default: proxyAddr } = await import('proxy-addr')
  let trusts: (address: string, hop: number) => boolean
  if (typeof setting === 'function') trusts = setting
  else if (setting === true) trusts = () => true
  else if (typeof setting === 'number') trusts = (_address, hop) => hop < setting
  else trusts = proxyAddr.compile([setting].flat().flatMap((ranges) => ranges.trim().split(/\s*,\s*/)))

  return {
    ip({ headers }, peer) {
      const forwarded = String(headers['x-forwarded-for'] ?? '')
        .split(',')
        .map(withoutPort)
        .join()
      const seen = { headers: { 'x-forwarded-for': forwarded }, socket: { remoteAddress: peer } }
      return proxyAddr(seen as unknown as IncomingMessage, trusts) ?? ''
    },
    secure(req, peer) {
      const protocol = req.headers['x-forwarded-proto']
      if (!protocol || !trusts(peer, 0)) return DIRECT.secure(req, peer)
      return /^\s*https\s*(,|$)/i.test(String(protocol))
    },
    prefix({ headers }, peer) {
      const prefix = String(headers['x-forwarded-prefix'] ?? '')
      return /^\/[\w\-.~%/]*$/.test(prefix) && trusts(peer, 0) ? prefix : ''
    },
  }
}

/** Some proxies write `203.0.113.7:5001` or `[2001:db8::1]:443`. */
function withoutPort(entry: string): string {
  return entry.trim().replace(/^\[([^\]]*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2')
}
