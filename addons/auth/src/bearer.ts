import { checkOptions, HttpError, IngressError, type Context } from 'ingress'
import type { Strategy, Verdict } from './authentication.ts'
import { credentialsOf } from './credentials.ts'
import { algorithmsOf, loadJose, publicKeyIn, remoteKeys } from './keys.ts'

/** How JSON Web Tokens are checked. Give exactly one of `secret` and `jwksUrl`. */
export interface BearerOptions {
  /** A shared secret, or a public key in PEM. */
  secret?: string | Uint8Array
  jwksUrl?: string | URL
  issuer?: string | string[]
  audience?: string | string[]
  /** By default HS256 for a secret, those of a public key's kind, and RS256, PS256, ES256 and EdDSA for a key set. */
  algorithms?: string[]
  /** How far clocks may differ, in seconds. 0 by default. */
  clockTolerance?: number
  /** The word before the token in the Authorization header. `Bearer` by default. */
  scheme?: string
  /** Turns verified claims into an identity, in place of reading `sub` and `roles`. */
  identify?(claims: Record<string, unknown>, context: Context): Verdict | Promise<Verdict>
}

const RULES = Object.fromEntries(
  'secret jwksUrl issuer audience algorithms clockTolerance scheme identify'
    .split(' ')
    .map((name) => [name, 'any' as const]),
)
/** RFC 7518 asks for a key as long as the hash. A shorter one can be guessed from any one token. */
const MIN_SECRET = 32

/** JSON Web Tokens in the Authorization header. */
export function bearer(options: BearerOptions): Strategy {
  const checkNames = checkOptions('bearer()', options, RULES)
  const { secret, jwksUrl, issuer, audience, clockTolerance, scheme = 'Bearer', identify = fromClaims } = options
  if (Boolean(secret?.length) === Boolean(jwksUrl)) {
    throw new IngressError('APP_INVALID', 'bearer() needs either a secret that is not empty, or a jwksUrl.')
  }
  const bytes = typeof secret === 'string' ? Buffer.from(secret) : secret
  const publicKey = bytes?.length ? publicKeyIn(bytes) : undefined
  const isShared = !jwksUrl && !publicKey
  const usual = publicKey ? algorithmsOf(publicKey) : isShared ? ['HS256'] : ['RS256', 'PS256', 'ES256', 'EdDSA']
  const algorithms = options.algorithms ?? usual
  if (algorithms.some((name) => name === 'none' || name.startsWith('HS') !== isShared)) {
    const message = 'bearer() takes HS algorithms with a secret, and public-key ones with a public key or a jwksUrl.'
    throw new IngressError('APP_INVALID', message)
  }

  const jose = loadJose()
  const key = jwksUrl ? remoteKeys(jose, new URL(jwksUrl)) : () => publicKey ?? bytes!
  return {
    onPlan(plan) {
      checkNames(plan)
      const warn = (message: string, fix: string): void =>
        plan.warn({ code: 'APP_INVALID', subject: 'bearer()', message, fix })
      if (isShared && bytes!.length < MIN_SECRET) {
        warn(
          `Its secret is under ${MIN_SECRET} bytes, so it can be guessed.`,
          'Make one with `openssl rand -base64 32`.',
        )
      }
      if (jwksUrl && !audience?.length) {
        warn(
          'It has a key set and no audience, so it takes tokens that were issued for other services.',
          'Pass audience.',
        )
      }
    },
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
