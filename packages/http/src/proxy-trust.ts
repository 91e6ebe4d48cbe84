import type { IncomingMessage } from 'node:http'

/** Which proxies to believe: all, a number of hops, addresses and ranges, or those that a function picks. */
export type TrustProxy = boolean | number | string | readonly string[] | ((address: string, hop: number) => boolean)

/** Reads who sent a request, and how. */
export interface Origin {
  ip(req: IncomingMessage): string
  secure(req: IncomingMessage): boolean
}

export const DIRECT: Origin = {
  ip: (req) => req.socket.remoteAddress ?? '',
  secure: (req) => 'encrypted' in req.socket,
}

export async function behindProxies(setting: Exclude<TrustProxy, false>): Promise<Origin> {
  const { default: proxyAddr } = await import('proxy-addr')
  let trusts: (address: string, hop: number) => boolean
  if (typeof setting === 'function') trusts = setting
  else if (setting === true) trusts = () => true
  else if (typeof setting === 'number') trusts = (_address, hop) => hop < setting
  else trusts = proxyAddr.compile([setting].flat().flatMap((ranges) => ranges.trim().split(/\s*,\s*/)))

  return {
    ip: (req) => proxyAddr(req, trusts) ?? '',
    secure(req) {
      const protocol = req.headers['x-forwarded-proto']
      if (!protocol || !trusts(DIRECT.ip(req), 0)) return DIRECT.secure(req)
      return /^\s*https\s*(,|$)/i.test(String(protocol))
    },
  }
}
