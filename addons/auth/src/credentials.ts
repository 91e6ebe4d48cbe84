import { createHash, timingSafeEqual } from 'node:crypto'
import { checkOptions, IngressError, type Context } from 'ingress'
import type { Strategy, Verdict } from './authentication.ts'

/** What a `verify` gives: an identity or true to accept, and anything falsy to refuse. */
type Outcome = Verdict | true | Promise<Verdict | true>

/** Compares two secrets in a time that says nothing of where they differ. */
export function secretsEqual(a: string, b: string): boolean {
  const digest = (text: string): Buffer => createHash('sha256').update(text).digest()
  return timingSafeEqual(digest(a), digest(b))
}

/** HTTP Basic authentication. If `verify` gives true, the id is the user name. */
export function basic(options: {
  verify(username: string, password: string, context: Context): Outcome
  realm?: string
}): Strategy {
  assertVerifies('basic', options)
  return {
    onPlan: checkOptions('basic()', options, { verify: 'any', realm: 'any' }),
    challenge: `${challengeOf('Basic', options.realm)}, charset="UTF-8"`,
    securityScheme: { type: 'http', scheme: 'basic' },
    async authenticate(context) {
      const encoded = credentialsOf(context, 'Basic')
      if (encoded === undefined) return undefined
      const [, username, password] = /^([^:]*):([^]*)$/.exec(Buffer.from(encoded, 'base64').toString()) ?? []
      return username ? verdictOf(await options.verify(username, password, context), username) : false
    },
  }
}

/** A key in a header, by default `x-api-key`. If `verify` gives true, the id is `api-key`. */
export function apiKey(options: { verify(key: string, context: Context): Outcome; header?: string }): Strategy {
  assertVerifies('apiKey', options)
  const { header = 'x-api-key' } = options
  return {
    onPlan: checkOptions('apiKey()', options, { verify: 'any', header: 'any' }),
    challenge: `ApiKey header="${header}"`,
    securityScheme: { type: 'apiKey', in: 'header', name: header },
    async authenticate(context) {
      const key = context.header(header)
      return key ? verdictOf(await options.verify(String(key), context), 'api-key') : undefined
    },
  }
}

/** The start of a scheme's entry in `WWW-Authenticate`. */
export function challengeOf(scheme: string, realm: string | undefined): string {
  return `${scheme} realm="${(realm ?? 'api').replace(/["\\]/g, '\\$&')}"`
}

/** What follows the scheme in the Authorization header, if it is that scheme. */
export function credentialsOf(context: Context, scheme: string): string | undefined {
  const [given, ...rest] = (context.header('authorization') ?? '').split(' ')
  return given.toLowerCase() === scheme.toLowerCase() ? rest.join(' ').trim() : undefined
}

function verdictOf(outcome: Verdict | true, id: string): Verdict {
  return outcome === true ? { id } : outcome || false
}

function assertVerifies(name: string, options: { verify?: unknown }): void {
  if (typeof options?.verify !== 'function') throw new IngressError('APP_INVALID', `${name}() needs a verify function.`)
}
