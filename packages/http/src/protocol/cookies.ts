import { serialize } from 'cookie'
import type { OptionRule } from '@ingress/core'
import { IngressError } from '@ingress/di'
import { Dictionary } from './url-encoded.ts'

/** The attributes of a cookie. Unless set here, it has `Path=/`, `HttpOnly` and `SameSite=Lax`. */
export interface CookieOptions {
  /** In seconds. */
  maxAge?: number
  expires?: Date
  domain?: string
  path?: string
  httpOnly?: boolean
  /** By default, whether the request came over HTTPS. */
  secure?: boolean
  sameSite?: 'lax' | 'strict' | 'none'
  partitioned?: boolean
  /** Sign the value with the app's `cookies.secret`. */
  signed?: boolean
}

export const COOKIE_OPTIONS: Record<string, OptionRule> = Object.fromEntries(
  'maxAge expires domain path httpOnly secure sameSite partitioned priority signed'
    .split(' ')
    .map((name) => [name, 'any']),
)

export type Cookies = Record<string, string | undefined>
export type Secrets = string | readonly string[] | undefined

/** The value of a `Set-Cookie` header. */
export function cookieLine(name: string, value: string, options: CookieOptions, secrets: Secrets): string {
  const text = options.signed ? `${value}.${signature(name, value, required(secrets)[0])}` : value
  const { path = '/', httpOnly = true, sameSite = 'lax' } = options
  return serialize(name, text, { ...options, path, httpOnly, sameSite })
}

/** The cookies whose signature holds under any of the secrets, without it. */
export function verifyCookies(cookies: Cookies, secrets: Secrets): Cookies {
  const keys = required(secrets)
  const { timingSafeEqual } = process.getBuiltinModule('node:crypto')
  const verified: Cookies = new Dictionary()
  for (const [name, text = ''] of Object.entries(cookies)) {
    const dot = text.lastIndexOf('.')
    const given = Buffer.from(text.slice(dot + 1))
    const value = text.slice(0, dot)
    const holds = (secret: string): boolean => timingSafeEqual(given, Buffer.from(signature(name, value, secret)))
    // timingSafeEqual throws for unequal lengths, and a SHA-256 in base64url has 43 characters.
    if (dot >= 0 && given.length === 43 && keys.some(holds)) verified[name] = value
  }
  return verified
}

// The name is signed too, so that one cookie's value cannot be passed off as another's.
function signature(name: string, value: string, secret: string): string {
  // Loaded here, so that an app which signs nothing starts without it.
  const { createHmac } = process.getBuiltinModule('node:crypto')
  return createHmac('sha256', secret).update(`${name}=${value}`).digest('base64url')
}

function required(secrets: Secrets): string[] {
  const keys = [secrets ?? []].flat()
  if (keys.length > 0 && keys.every(Boolean)) return keys
  throw new IngressError('APP_INVALID', 'Signed cookies need a secret. Pass ingress({ cookies: { secret } }).')
}
