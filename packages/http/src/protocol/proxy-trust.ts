import type { IncomingMessage } from 'node:http'

/** Which proxies to believe: all, a number of hops, addresses and ranges, or those that a function picks. */
export type TrustProxy = boolean | number | string | readonly string[] | ((address: string, hop: number) => boolean)

/** What an engine knows of where a request came from. */
interface Arrival {
  readonly peer: string
  readonly isEncrypted: boolean
  header(name: string): string | undefined
}

/** Reads who sent a request, and how. */
export interface Origin {
  ip(request: Arrival): string
  secure(request: Arrival): boolean
  host(request: Arrival): string | undefined
  /** What a proxy has taken off the front of the path. */
  prefix(request: Arrival): string
}

export const DIRECT: Origin = {
  ip: ({ peer }) => peer,
  secure: ({ isEncrypted }) => isEncrypted,
  host: (request) => request.header('host'),
  prefix: () => '',
}

export async function behindProxies(setting: Exclude<TrustProxy, false>): Promise<Origin> {
  const { default: proxyAddr } = await import('proxy-addr')
  let trusts: (address: string, hop: number) => boolean
  if (typeof setting === 'function') trusts = setting
  else if (setting === true) trusts = () => true
  else if (typeof setting === 'number') trusts = (_address, hop) => hop < setting
  else trusts = proxyAddr.compile([setting].flat().flatMap((ranges) => ranges.trim().split(/\s*,\s*/)))

  const forwarded = (request: Arrival, what: string): string | undefined => {
    const value = request.header(`x-forwarded-${what}`)
    return value && trusts(request.peer, 0) ? value.split(',', 1)[0].trim() : undefined
  }
  return {
    ip(request) {
      const hops = (request.header('x-forwarded-for') ?? '').split(',').map(withoutPort)
      const seen = { headers: { 'x-forwarded-for': hops.join() }, socket: { remoteAddress: request.peer } }
      return proxyAddr(seen as unknown as IncomingMessage, trusts) ?? ''
    },
    secure(request) {
      const protocol = forwarded(request, 'proto')
      return protocol === undefined ? request.isEncrypted : protocol.toLowerCase() === 'https'
    },
    host: (request) => forwarded(request, 'host') ?? request.header('host'),
    prefix: (request) => /^\/[\w\-.~%/]*$/.exec(forwarded(request, 'prefix') ?? '')?.[0] ?? '',
  }
}

/** Some proxies write `203.0.113.7:5001` or `[2001:db8::1]:443`. */
function withoutPort(entry: string): string {
  return entry.trim().replace(/^\[([^\]]*)\](?::\d+)?$|^([\d.]+):\d+$/, '$1$2')
}
