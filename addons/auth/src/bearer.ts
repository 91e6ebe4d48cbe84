import { setTimeout as sleep } from 'node:timers/promises'
import { HttpError, IngressError, requirePeer, type Context } from 'ingress'
import type * as Jose from 'jose'
import type { Strategy, Verdict } from './authentication.ts'
import { credentialsOf } from './credentials.ts'

/** How JSON Web Tokens are checked. Give exactly one of `secret` and `jwksUrl`. */
export interface BearerOptions {
  secret?: string | Uint8Array
  jwksUrl?: string | URL
  issuer?: string | string[]
  audience?: string | string[]
  /** By default HS256 for a secret, and RS256, PS256, ES256 and EdDSA for a key set. */
  algorithms?: string[]
  /** How far clocks may differ, in seconds. 0 by default. */
  clockTolerance?: number
  /** The word before the token in the Authorization header. `Bearer` by default. */
  scheme?: string
  /** Turns verified claims into an identity, in place of reading `sub` and `roles`. */
  identify?(claims: Record<string, unknown>, context: Context): Verdict | Promise<Verdict>
}

/** The least time between two fetches of a key set, so that made-up key ids cannot flood its server. */
const COOLDOWN = 1000

/** JSON Web Tokens in the Authorization header. */
export function bearer(options: BearerOptions): Strategy {
  const { secret, jwksUrl, issuer, audience, clockTolerance, scheme = 'Bearer', identify = fromClaims } = options
  if (Boolean(secret?.length) === Boolean(jwksUrl)) {
    throw new IngressError('APP_INVALID', 'bearer() needs either a secret that is not empty, or a jwksUrl.')
  }
  const algorithms = options.algorithms ?? (jwksUrl ? ['RS256', 'PS256', 'ES256', 'EdDSA'] : ['HS256'])
  if (algorithms.some((name) => name === 'none' || name.startsWith('HS') === Boolean(jwksUrl))) {
    throw new IngressError(
      'APP_INVALID',
      'bearer() takes HS algorithms with a secret, and public-key ones with a jwksUrl.',
    )
  }

  const jose = requirePeer<typeof Jose>('jose', import.meta.url)
  const bytes = typeof secret === 'string' ? Buffer.from(secret) : secret
  const key = jwksUrl ? remoteKeys(jose, new URL(jwksUrl)) : () => bytes!
  return {
    challenge: scheme,
    securityScheme:
      scheme === 'Bearer'
        ? { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }
        : { type: 'apiKey', in: 'header', name: 'Authorization', description: `${scheme}, a space, and the token` },
    async authenticate(context) {
      const token = credentialsOf(context, scheme)
      if (token === undefined) return undefined
      const verified = await jose
        .jwtVerify(token, key, { algorithms, issuer, audience, clockTolerance })
        .catch((error: unknown) => {
          if (error instanceof HttpError) throw error
        })
      return (verified && (await identify(verified.payload, context))) || false
    },
  }
}

function fromClaims(claims: Record<string, unknown>): Verdict {
  const { sub } = claims
  const roles = [claims.roles].flat().filter((role) => typeof role === 'string')
  return typeof sub === 'string' && sub !== '' && { id: sub, roles, claims }
}

function remoteKeys({ createRemoteJWKSet, errors }: typeof Jose, url: URL): Jose.JWTVerifyGetKey {
  const keys = createRemoteJWKSet(url, { cooldownDuration: COOLDOWN })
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
    }
  }
}
