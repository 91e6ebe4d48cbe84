import { checkOptions, IngressError } from 'ingress'
import { loadJose } from './keys.ts'
import { publicKeyIn } from './public-key.ts'

/** Makes a token that `bearer({ secret })` accepts. `expiresIn` is seconds, or text such as `'7d'`, and an hour by default. */
export async function signToken(
  claims: { sub?: string | number; roles?: readonly string[]; [name: string]: unknown },
  options: { secret: string | Uint8Array | undefined; expiresIn?: string | number },
): Promise<string> {
  const refuse = (message: string): never => {
    throw new IngressError('APP_INVALID', message)
  }
  const isSpan = (value: unknown): boolean =>
    typeof value === 'number' ? Number.isFinite(value) : /^-?[\d.]+ ?[a-z]+$/i.test(`${value}`)
  checkOptions('signToken()', options, { secret: 'any', expiresIn: isSpan })({
    warn: ({ message, fix }) => refuse(`signToken(): ${message} ${fix}`),
  })
  const { secret, expiresIn = '1h' } = options
  const key = Buffer.from(secret ?? '')
  if (key.length === 0 || publicKeyIn(key)) refuse('signToken() needs a shared secret that is not empty.')

  const { SignJWT } = loadJose()
  return new SignJWT({ ...claims, sub: claims.sub?.toString() })
    .setProtectedHeader({ alg: 'HS256', typ: 'JWT' })
    .setIssuedAt()
    .setExpirationTime(typeof expiresIn === 'number' ? Math.floor(Date.now() / 1000 + expiresIn) : expiresIn)
    .sign(key)
}
