import { createPrivateKey, generateKeyPairSync, sign, X509Certificate } from 'node:crypto'
import ingress, { endpoint } from 'ingress'
import { apiKey, Authenticate, authentication, Authorize, bearer, Guard, signToken } from 'ingress/auth'
import { decodeJwt, SignJWT } from 'jose'
import { describe, expect, it } from 'vitest'
import { selfSigned } from '../../../test/support/engines.ts'
import { recorder, serve, serveHandler, startError } from '../../../test/support/serve.ts'

const SECRET = 'a secret of at least thirty-two bytes'
const rsa = generateKeyPairSync('rsa', { modulusLength: 2048 })
const weak = generateKeyPairSync('rsa', { modulusLength: 1024 })
const pemOf = ({ publicKey }) => publicKey.export({ type: 'spki', format: 'pem' })
const jwkOf = ({ publicKey }) => publicKey.export({ format: 'jwk' })
const base64 = (data) => Buffer.from(data).toString('base64')
const tokenOf = (alg, key, claims = {}) =>
  new SignJWT({ sub: 'ann', aud: 'api', ...claims }).setProtectedHeader({ alg }).sign(key)

class Never {
  allow = () => false
}

async function start(...strategies) {
  const endpoints = [
    endpoint.get('me', { use: [Authenticate()] }, () => 'in'),
    endpoint.get('admin', { use: [Authorize('admin')] }, () => 'in'),
    endpoint.get('guarded', { use: [Guard(Never)] }, () => 'in'),
  ]
  const { logger, logs } = recorder()
  const app = ingress({ endpoints, services: [Never], logger, strict: true })
  const { request } = await serve(app.use(authentication(...strategies)))
  const status = async (token) => (await request('/me', { headers: { authorization: `Bearer ${await token}` } })).status
  return { request, status, logs }
}

async function startWithKeySet(...pairs) {
  const issuer = await serveHandler(() => ({ keys: pairs.map(jwkOf) }))
  return start(bearer({ jwksUrl: issuer.app.url, audience: 'api' }))
}

describe('a public key as the secret', () => {
  const pkcs1 = rsa.publicKey.export({ type: 'pkcs1', format: 'der' })
  const spki = rsa.publicKey.export({ type: 'spki', format: 'der' })

  async function expectPublic(secret, honest) {
    const { status } = await start(bearer({ secret, audience: 'api' }))
    expect([await status(honest), await status(tokenOf('HS256', Buffer.from(secret)))]).toEqual([200, 401])
    await expect(signToken({ sub: 'ann' }, { secret })).rejects.toMatchObject({ code: 'APP_INVALID' })
  }

  it.each([
    ['a PEM in base64', base64(pemOf(rsa))],
    ['a PEM with CR and LF spelled out', pemOf(rsa).replaceAll('\n', '\\r\\n')],
    ['a JWK in base64', base64(JSON.stringify(jwkOf(rsa)))],
    ['a JWK after a byte order mark', `\uFEFF${JSON.stringify(jwkOf(rsa))}`],
    ['PKCS#1', pkcs1],
    ['PKCS#1 in base64', base64(pkcs1)],
    ['DER in hex', spki.toString('hex')],
    ['DER in base64 twice', base64(base64(spki))],
  ])('verifies signatures and signs nothing when it is %s', (_form, secret) =>
    expectPublic(secret, tokenOf('RS256', rsa.privateKey)),
  )

  it.each([
    ['DER', (certificate) => certificate.raw],
    ['base64, as in x5c', (certificate) => base64(certificate.raw)],
    ['a PEM in base64', (certificate) => base64(certificate.toString())],
  ])('is found in a certificate that is %s', async (_form, write) => {
    const { key, cert } = await selfSigned()
    await expectPublic(write(new X509Certificate(cert)), tokenOf('ES256', createPrivateKey(key)))
  })

  it.each([
    ['a private PEM in base64', base64(rsa.privateKey.export({ type: 'pkcs8', format: 'pem' }))],
    ['a private PKCS#1 in base64', base64(rsa.privateKey.export({ type: 'pkcs1', format: 'der' }))],
    ['hex that begins as DER does', '3082'.repeat(16)],
  ])('is not seen in %s, which stays a shared secret', async (_form, secret) => {
    const { status } = await start(bearer({ secret }))
    expect(await status(signToken({ sub: 'ann' }, { secret }))).toBe(200)
  })

  it('logs that it has no audience, and a strict app still starts', async () => {
    const { status, logs } = await start(bearer({ secret: pemOf(rsa) }))
    expect(logs).toMatchObject([{ level: 'warn', msg: expect.stringContaining('no audience') }])
    expect(await status(tokenOf('RS256', rsa.privateKey, { aud: 'another-service' }))).toBe(200)
    expect((await start(bearer({ secret: pemOf(rsa), audience: 'api' }))).logs).toEqual([])
  })
})

describe('the challenge', () => {
  const KEY = 'ApiKey header="x-api-key"'
  const sent = async (claims) => ({ authorization: `Bearer ${await tokenOf('HS256', Buffer.from(SECRET), claims)}` })

  it.each([
    ['no token', '/me', () => ({}), 401, `Bearer realm="api", ${KEY}`],
    ['an expired token', '/me', () => sent({ exp: 1 }), 401, `Bearer realm="api", error="invalid_token", ${KEY}`],
    ['a wrong key', '/me', () => ({ 'x-api-key': 'no' }), 401, `Bearer realm="api", ${KEY}`],
    ['a token without the role', '/admin', sent, 403, 'Bearer realm="api", error="insufficient_scope"'],
    ['a token that a guard refuses', '/guarded', sent, 403, 'Bearer realm="api", error="insufficient_scope"'],
    ['a key without the role', '/admin', () => ({ 'x-api-key': 'yes' }), 403, undefined],
    ['nobody, whom a guard refuses', '/guarded', () => ({}), 403, undefined],
  ])('says what is wrong with %s', async (_what, path, makeHeaders, status, challenge) => {
    const { request } = await start(bearer({ secret: SECRET }), apiKey({ verify: (key) => key === 'yes' }))
    const answer = await request(path, { headers: await makeHeaders() })
    expect([answer.status, answer.headers['www-authenticate']]).toEqual([status, challenge])
  })

  it('has the scheme and the realm that were given', async () => {
    const { request } = await start(bearer({ secret: SECRET, scheme: 'Token', realm: 'the "shop"' }))
    expect((await request('/me')).headers['www-authenticate']).toBe('Token realm="the \\"shop\\""')
  })
})

describe('a set-up under which no token could pass', () => {
  it.each([
    ['clockTolerance', { secret: SECRET, clockTolerance: '30' }],
    ['clockTolerance', { secret: SECRET, clockTolerance: Number.NaN }],
    ['RS265', { secret: pemOf(rsa), algorithms: ['RS265'] }],
    ['RS265', { jwksUrl: 'http://127.0.0.1', algorithms: ['RS265'] }],
    ['HS265', { secret: SECRET, algorithms: ['HS265'] }],
    ['ES256', { secret: pemOf(rsa), algorithms: ['ES256'] }],
    ['algorithms', { secret: SECRET, algorithms: [] }],
    ['algorithms', { secret: SECRET, algorithms: 'HS256' }],
    ['1024 bits', { secret: pemOf(weak) }],
    ['secp256k1', { secret: pemOf(generateKeyPairSync('ec', { namedCurve: 'secp256k1' })) }],
    ['x25519', { secret: pemOf(generateKeyPairSync('x25519')) }],
    ['public key', { secret: `ssh-ed25519 AAAA${'C'.repeat(64)}` }],
    ['issuer', { secret: SECRET, issuer: new URL('https://issuer.example') }],
    ['jwksUrl', { jwksUrl: 'issuer.example/keys' }],
    ['identify', { secret: SECRET, identify: 'sub' }],
    ['scheme', { secret: SECRET, scheme: 'Bearer ' }],
  ])('is refused, naming %s', (cause, options) => {
    const refusal = { code: 'APP_INVALID', message: expect.stringContaining(cause) }
    expect(() => bearer(options)).toThrow(expect.objectContaining(refusal))
  })

  it.each([{ audience: '' }, { audience: [] }, { issuer: [undefined] }])('stops a strict app: %j', async (options) => {
    const app = ingress({ strict: true }).use(authentication(bearer({ secret: SECRET, ...options })))
    expect((await startError(app)).message).toContain('names nobody')
  })

  it('is not one in which only some algorithms fit the key', async () => {
    const { status, logs } = await start(
      bearer({ secret: pemOf(rsa), audience: 'api', algorithms: ['RS256', 'ES256'] }),
    )
    expect(await status(tokenOf('RS256', rsa.privateKey))).toBe(200)
    expect(logs).toMatchObject([{ level: 'warn', msg: expect.stringContaining('ES256') }])
  })

  it.each([30, '30s'])('is not one with a clockTolerance of %j', async (clockTolerance) => {
    const { status } = await start(bearer({ secret: SECRET, clockTolerance }))
    expect(await status(signToken({ sub: 'ann' }, { secret: SECRET, expiresIn: -1 }))).toBe(200)
  })
})

describe('the algorithms of a key', () => {
  const ed25519 = generateKeyPairSync('ed25519')
  it.each([
    ...['RS384', 'RS512', 'PS384', 'PS512'].map((alg) => [alg, rsa]),
    ['ES384', generateKeyPairSync('ec', { namedCurve: 'P-384' })],
    ['ES512', generateKeyPairSync('ec', { namedCurve: 'P-521' })],
    ['Ed25519', ed25519],
  ])('include %s, alone and in a key set', async (alg, pair) => {
    const apps = [await start(bearer({ secret: pemOf(pair) })), await startWithKeySet(pair)]
    for (const { status } of apps) expect(await status(tokenOf(alg, pair.privateKey))).toBe(200)
  })
})

describe('a key set', () => {
  it('tries each key on a token with no key id, and logs no bad token', async () => {
    const [second, stranger] = [1, 2].map(() => generateKeyPairSync('rsa', { modulusLength: 2048 }))
    const { status, logs } = await startWithKeySet(rsa, second)
    const tokens = [
      tokenOf('RS256', rsa.privateKey),
      tokenOf('RS256', second.privateKey),
      tokenOf('RS256', second.privateKey, { exp: 1 }),
      tokenOf('RS256', second.privateKey, { aud: 'other' }),
      tokenOf('RS256', stranger.privateKey),
      'a.b.c',
    ]
    expect([await Promise.all(tokens.map(status)), logs]).toEqual([[200, 200, 401, 401, 401, 401], []])
  })

  it("logs a refusal that is its key's fault", async () => {
    const { status, logs } = await startWithKeySet(weak)
    const signed = [{ alg: 'RS256' }, { sub: 'ann', aud: 'api' }]
      .map((part) => Buffer.from(JSON.stringify(part)).toString('base64url'))
      .join('.')
    const signature = sign('sha256', Buffer.from(signed), weak.privateKey).toString('base64url')
    expect(await status(`${signed}.${signature}`)).toBe(401)
    expect(logs).toMatchObject([{ level: 'error', err: { message: expect.stringContaining('2048') } }])
  })
})

const secret = 'a secret of at least thirty-two bytes'

it('signs a token for an hour by default, and refuses what it cannot use', async () => {
  const { iat, exp } = decodeJwt(await signToken({ sub: 'a' }, { secret }))
  expect(exp - iat).toBeCloseTo(3600, -1)
  for (const options of [{ secret: '' }, { secret, expiresIn: '60' }, { secret, expires: '1h' }]) {
    await expect(signToken({}, options)).rejects.toMatchObject({ code: 'APP_INVALID' })
  }
})
