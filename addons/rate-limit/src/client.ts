import { isIPv6 } from 'node:net'

/** The first 96 bits of the IPv6 addresses that stand for an IPv4 one: mapped, and translated by NAT64. */
const HOLDS_IPV4 = ['0:0:0:0:0:ffff', '64:ff9b:0:0:0:0']

/** Who an address counts as. One IPv6 client has a whole /64 to choose from. */
export function clientOf(ip: string): string {
  if (!ip.includes(':') || !isIPv6(ip)) return ip
  const groups = groupsOf(ip)
  if (!HOLDS_IPV4.includes(groups.slice(0, 6).join(':'))) return `${groups.slice(0, 4).join(':')}::/64`
  const [high, low] = groups.slice(6).map((group) => parseInt(group, 16))
  return [high >> 8, high & 255, low >> 8, low & 255].join('.')
}

/** A URL writes each group in one way, whatever the address's spelling. */
function groupsOf(ip: string): string[] {
  const canonical = new URL(`http://[${ip.split('%')[0]}]`).hostname.slice(1, -1)
  const [head, tail = []] = canonical.split('::').map((half) => (half ? half.split(':') : []))
  return [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail]
}
