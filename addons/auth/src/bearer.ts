import { checkOptions, HttpError, IngressError, type Context, type OptionRule } from 'ingress'
import { algorithmsFor } from './algorithms.ts'
import type { OwnStrategy, Strategy, Verdict } from './authentication.ts'
import { challengeOf, credentialsOf } from './credentials.ts'
import { loadJose, remoteKeys, verifiedClaims } from './keys.ts'
import { publicKeyIn } from './public-key.ts'

/** How JSON Web Tokens are checked. Give exactly one of `secret` and `jwksUrl`. */
export interface BearerOptions {
  /** A shared secret, or a public key in PEM. */
  secret?: string | Uint8Array
  jwksUrl?: string | URL
  issuer?: string | string[]
  audience?: string | string[]
  /** By default HS256 for a secret, and for a public key or a key set, all those of the key's kind. */
  algorithms?: string[]
  /** How far clocks may differ, in seconds. 0 by default. */
  clockTolerance?: number
  /** The word before the token in the Authorization header. `Bearer` by default. */
  scheme?: string
  /** The realm in `WWW-Authenticate`. `api` by default. */
  realm?: string
  /** Turns verified claims into an identity, in place of reading `sub` and `roles`. */
  identify?(claims: Record<string, unknown>, context: Context): Verdict | Promise<Verdict>
}

const isText = (value: unknown): boolean => typeof value === 'string'
const isTextOrList = (value: unknown): boolean => isText(value) || Array.isArray(value)

const RULES: Record<string, OptionRule> = {
  // A refusal would quote the secret.
  secret: 'any',
  jwksUrl: (url) => !url || URL.canParse(url),
  issuer: isTextOrList,
  audience: isTextOrList,
  algorithms: (names) => names === null || (Array.isArray(names) && names.every(isText)),
  clockTolerance: isTolerance,
  scheme: (word) => isText(word) && /^\S+$/.test(word),
  realm: isText,
  identify: (identify) => typeof identify === 'function',
}
const ANY_AUDIENCE = 'no audience, so it takes tokens that were issued for other services.'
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
  const algorithms = algorithmsFor(publicKey ?? (isShared ? 'secret' : 'key set'), options.algorithms)
  const checks = { algorithms, issuer, audience, clockTolerance }
  const jose = loadJose()
  const key = jwksUrl ? remoteKeys(jose, new URL(jwksUrl)) : () => publicKey ?? bytes!

  const notices = (options.algorithms ?? [])
    .filter((name) => !algorithms.includes(name))
    .map((name) => `bearer(): Its key cannot verify ${name}, so such tokens are refused. Take it out of algorithms.`)
  if (publicKey && audience === undefined)
    notices.push(`bearer(): It has a public key and ${ANY_AUDIENCE} Pass audience.`)

  const strategy: OwnStrategy = {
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
      if (jwksUrl && audience === undefined) warn(`It has a key set and ${ANY_AUDIENCE}`, 'Pass audience.')
      for (const [name, given] of Object.entries({ issuer, audience })) {
        const isEmpty = given !== undefined && ![given].flat().some((one) => isText(one) && one !== '')
        if (isEmpty) warn(`Its ${name} names nobody, so good tokens are refused.`, `Give the ${name} as text.`)
      }
    },
    notices,
    hasErrorCodes: true,
    challenge: challengeOf(scheme, options.realm),
    securityScheme:
      scheme === 'Bearer'
        ? { type: 'http', scheme: 'bearer', bearerFormat: 'JWT' }
        : { type: 'apiKey', in: 'header', name: 'Authorization', description: `${scheme}, a space, and the token` },
    async authenticate(context) {
      const token = credentialsOf(context, scheme)
      if (token === undefined) return undefined
      const claims = await verifiedClaims(jose, token, key, checks).catch((err: unknown) => {
        if (err instanceof HttpError) throw err
        // jose has errors of its own for whatever can be wrong with a token.
        if (!(err instanceof jose.errors.JOSEError)) context.log.error({ err }, 'A token could not be checked')
      })
      return (claims && (await identify(claims, context))) || false
    },
  }
  return strategy
}

/** jose also takes text such as `'30s'`, and says what it cannot read only when it checks a token. */
function isTolerance(clockTolerance: number): boolean {
  const { UnsecuredJWT } = loadJose()
  try {
    UnsecuredJWT.decode(new UnsecuredJWT({}).encode(), { clockTolerance })
    return true
  } catch {
    return false
  }
}

function fromClaims(claims: Record<string, unknown>): Verdict {
  const { sub } = claims
  const roles = [claims.roles].flat().filter((role) => typeof role === 'string')
  return typeof sub === 'string' && sub !== '' && { id: sub, roles, claims }
}
