import { setTimeout as sleep } from 'node:timers/promises'
import { HttpError, requirePeer } from 'ingress'
import type * as Jose from 'jose'

/** The least time between two fetches of a key set, so that neither made-up key ids nor an outage can flood its server. */
const COOLDOWN = 1000

export function loadJose(): typeof Jose {
  return requirePeer<typeof Jose>('jose', import.meta.url, () => {
    try {
      return require('jose')
    } catch {
      return undefined
    }
  })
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

/** Gives a token's claims, or throws. One that fits several keys of a set, as it does if it has no key id, is tried with each. */
export async function verifiedClaims(
  { jwtVerify, errors }: typeof Jose,
  token: string,
  getKey: Jose.JWTVerifyGetKey,
  options: Jose.JWTVerifyOptions,
): Promise<Jose.JWTPayload> {
  try {
    return (await jwtVerify(token, getKey, options)).payload
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error
    let failure: unknown = error
    for await (const key of error) {
      try {
        return (await jwtVerify(token, key, options)).payload
      } catch (reason) {
        if (!(reason instanceof errors.JWSSignatureVerificationFailed)) failure = reason
      }
    }
    throw failure
  }
}
