import { createPublicKey, type KeyObject } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { HttpError, IngressError, requirePeer } from 'ingress'
import type * as Jose from 'jose'

/** The least time between two fetches of a key set, so that neither made-up key ids nor an outage can flood its server. */
const COOLDOWN = 1000

const BY_CURVE: Record<string, string> = { prime256v1: 'ES256', secp384r1: 'ES384', secp521r1: 'ES512' }

export function loadJose(): typeof Jose {
  return requirePeer<typeof Jose>('jose', import.meta.url, () => {
    try {
      return require('jose')
    } catch {
      return undefined
    }
  })
}

/** The public key that a secret really is, if it is one. Anybody can sign with the text of a public key. */
export function publicKeyIn(secret: Uint8Array): KeyObject | undefined {
  // An environment variable often has a PEM's line breaks spelled out.
  const text = Buffer.from(secret).toString('latin1').replaceAll('\\n', '\n').trim()
  try {
    if (/-----BEGIN [A-Z ]+-----/.test(text)) return createPublicKey(text)
    if (/^\{[^]*"kty"\s*:\s*"(RSA|EC|OKP)"/.test(text)) return createPublicKey({ key: JSON.parse(text), format: 'jwk' })
  } catch (cause) {
    throw new IngressError(
      'APP_INVALID',
      'The secret of bearer() looks like a public key, but cannot be read as one.',
      { cause },
    )
  }
  // It may be a PEM less its first and last lines, or the bytes in that.
  for (const key of [Buffer.from(text, 'base64'), Buffer.from(secret)]) {
    try {
      return createPublicKey({ key, format: 'der', type: 'spki' })
    } catch {
      // It is not.
    }
  }
  return undefined
}

export function algorithmsOf({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): string[] {
  if (type === 'ec') return [BY_CURVE[details!.namedCurve!] ?? 'ES256']
  return type?.startsWith('rsa') ? ['RS256', 'PS256'] : ['EdDSA', 'Ed25519']
}

/** Finds a token's key in the key set at a URL. */
export function remoteKeys({ createRemoteJWKSet, customFetch, errors }: typeof Jose, url: URL): Jose.JWTVerifyGetKey {
  let failure: { at: number; count: number } | undefined
  const spacedFetch: Jose.FetchImplementation = async (...args) => {
    const wait = failure ? failure.at + COOLDOWN - performance.now() : 0
    // After one failure it is worth waiting for the next try. After two, the server is down, and callers are told at once.
    if (wait > 0 && failure!.count > 1) throw new Error('The last fetch has only just failed')
    if (wait > 0) await sleep(wait)
    const count = (failure?.count ?? 0) + 1
    failure = { at: performance.now(), count }
    return fetch(...args)
  }
  const keys = createRemoteJWKSet(url, { cooldownDuration: COOLDOWN, [customFetch]: spacedFetch })

  return async (header, token) => {
    try {
      const wasCoolingDown = keys.coolingDown
      return await keys(header, token).catch(async (error: unknown) => {
        if (!wasCoolingDown || !(error instanceof errors.JWKSNoMatchingKey)) throw error
        // The key may be newer than the last fetch, so its holder waits for the next one.
        await sleep(COOLDOWN + 10)
        return keys(header, token)
      })
    } catch (cause) {
      if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause
      throw new HttpError(503, `The keys at ${url.origin} cannot be fetched`, { cause })
    } finally {
      // A fetch counts as failed until jose has taken what it gave.
      if (keys.coolingDown) failure = undefined
    }
  }
}
