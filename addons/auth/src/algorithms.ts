import type { KeyObject } from 'node:crypto'
import { IngressError } from 'ingress'

const HMAC = ['HS256', 'HS384', 'HS512']
/** The algorithms of each kind of public key, by Node's name for its curve or its type. */
const BY_KIND: Record<string, string[]> = {
  rsa: ['RS256', 'RS384', 'RS512', 'PS256', 'PS384', 'PS512'],
  prime256v1: ['ES256'],
  secp384r1: ['ES384'],
  secp521r1: ['ES512'],
  ed25519: ['EdDSA', 'Ed25519'],
  'ml-dsa-44': ['ML-DSA-44'],
  'ml-dsa-65': ['ML-DSA-65'],
  'ml-dsa-87': ['ML-DSA-87'],
}
/** RFC 7518 asks for this, and jose verifies nothing with less. */
const MIN_RSA_BITS = 2048

/** What tokens are checked against. */
export type KeySource = 'secret' | 'key set' | KeyObject

/** The algorithms that tokens may have: of those that were asked for, the ones that the key can verify. There is at least one. */
export function algorithmsFor(source: KeySource, asked: string[] | undefined): string[] {
  const isShared = source === 'secret'
  const possible = possibleWith(source)
  if (!asked) return isShared ? ['HS256'] : possible
  if (asked.some((name) => name === 'none' || name.startsWith('HS') !== isShared)) {
    refuse('bearer() takes HS algorithms with a secret, and public-key ones with a public key or a jwksUrl.')
  }
  const usable = asked.filter((name) => possible.includes(name))
  if (usable.length === 0) {
    refuse(`The key of bearer() can verify none of the algorithms [${asked.join(', ')}]. Use ${possible.join(', ')}.`)
  }
  return usable
}

function possibleWith(source: KeySource): string[] {
  if (source === 'secret') return HMAC
  if (source === 'key set') return Object.values(BY_KIND).flat()
  const { namedCurve, modulusLength = 0 } = source.asymmetricKeyDetails ?? {}
  const kind = (source.asymmetricKeyType === 'ec' ? namedCurve : source.asymmetricKeyType) ?? 'unknown'
  if (kind === 'rsa' && modulusLength < MIN_RSA_BITS) {
    refuse(`The RSA key of bearer() has ${modulusLength} bits, and needs at least ${MIN_RSA_BITS}.`)
  }
  return BY_KIND[kind] ?? refuse(`bearer() cannot verify with a key of the kind ${kind}. Use RSA, P-256 or Ed25519.`)
}

function refuse(message: string): never {
  throw new IngressError('APP_INVALID', message)
}
