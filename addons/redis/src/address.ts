import { isIP } from 'node:net'
import { IngressError } from 'ingress'
import type { RedisOptions } from 'ioredis'

/** The URL's parts, or undefined for a port or a socket's path. No error shows the text, as it may hold a password. */
export function parseAddress(url: string): URL | undefined {
  if (/^(\d+$|\/(?!\/))/.test(url)) return undefined
  const whole = /^rediss?:\/\//i.test(url) ? url : `redis://${url.replace(/^\/\//, '')}`
  try {
    const parsed = new URL(whole)
    decodeURIComponent(`${parsed.username}:${parsed.password}`)
    // A password that ends the host early leaves its @ behind, and its beginning would be dialled as the address.
    const rest = parsed.pathname + parsed.search.replace(/[?&]\w+=[^&]*/g, '') + parsed.hash
    if (!rest.includes('@')) return parsed
  } catch {
    // It is refused below.
  }
  throw new IngressError(
    'APP_INVALID',
    'redis() cannot read its URL. Write one such as redis://:password@localhost:6379. A password with / ? # or % ' +
      'needs percent-encoding, as encodeURIComponent gives.',
  )
}

/** ioredis sends no server name unless it is told one, and an IP address may not be sent as one. */
export function tlsFor(address: URL | undefined, given: RedisOptions['tls']): RedisOptions['tls'] {
  if (!given && address?.protocol !== 'rediss:') return undefined
  const host = address?.hostname.replace(/^\[|\]$/g, '')
  const tls = typeof given === 'string' ? { profile: given } : given
  return host && !isIP(host) ? { servername: host, ...tls } : { ...tls }
}
