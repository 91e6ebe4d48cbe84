import { createSecretKey, generateKeyPairSync } from 'node:crypto'
import ingress, { endpoint, HttpError } from 'ingress'
import { Authenticate, authentication, basic, bearer } from 'ingress/auth'
import { openapi } from 'ingress/openapi'
import { SignJWT } from 'jose'
import { expect, it } from 'vitest'
import { serve, serveHandler } from '../../../test/support/serve.ts'

const SECRET = 'a secret of at least thirty-two bytes'
const guarded = (path) => endpoint.get(path, { use: [Authenticate()] }, () => 'in')
const tokenOf = async (alg, key) => ({
  authorization: `Bearer ${await new SignJWT({ sub: 'ann', aud: 'api' }).setProtectedHeader({ alg }).sign(key)}`,
})

it('holds each authentication() under its own prefix', async () => {
  const app = ingress({ endpoints: [guarded('admin/a'), guarded('api/a')] })
    .use('/admin', authentication(basic({ verify: (name) => name === 'root' })))
    .use('/api', authentication(bearer({ secret: SECRET })))
  const { request } = await serve(app)
  const callers = [await tokenOf('HS256', Buffer.from(SECRET)), { authorization: `Basic ${btoa('root:x')}` }]
  const statuses = ['/admin/a', '/%61dmin/a', '/api/a'].flatMap((path) =>
    callers.map(async (headers) => (await request(path, { headers })).status),
  )
  expect(await Promise.all(statuses)).toEqual([401, 200, 401, 200, 200, 401])
})

const { publicKey, privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 })
const PEM = publicKey.export({ type: 'spki', format: 'pem' })

it.each([
  ['PEM', PEM],
  ['PEM with its line breaks spelled out', PEM.replaceAll('\n', '\\n')],
  ['the base64 inside a PEM', PEM.replace(/-----.*-----|\n/g, '')],
  ['a JWK', JSON.stringify(publicKey.export({ format: 'jwk' }))],
])('takes a secret that is %s for the public key that it is', async (_form, secret) => {
  const { request } = await serve(ingress({ endpoints: [guarded('a')] }).use(authentication(bearer({ secret }))))
  const honest = await request('/a', { headers: await tokenOf('RS256', privateKey) })
  const forged = await request('/a', { headers: await tokenOf('HS256', createSecretKey(Buffer.from(secret))) })
  expect([honest.status, forged.status]).toEqual([200, 401])
})

it('spares a key server that is down', async () => {
  let fetches = 0
  const keys = await serveHandler(() => {
    fetches++
    return Promise.reject(new HttpError(503))
  })
  const strategy = bearer({ jwksUrl: keys.app.url, audience: 'api' })
  const { request } = await serve(ingress({ endpoints: [guarded('a')], logger: false }).use(authentication(strategy)))
  const headers = await tokenOf('RS256', privateKey)
  const began = performance.now()
  for (let count = 0; count < 100; count++) expect((await request('/a', { headers })).status).toBe(503)
  expect(fetches).toBeLessThanOrEqual(1 + Math.ceil((performance.now() - began) / 1000))
})

it('marks a route as needing credentials in OpenAPI, whatever the strategy and wherever the guard', async () => {
  const app = ingress({ endpoints: [guarded('own'), endpoint.get('in/a', () => {})] })
    .use(authentication({ authenticate: () => false }))
    .use('/in', Authenticate())
    .use(openapi({ title: 'A', version: '1', docs: false }))
  const { paths } = (await (await serve(app)).request('/openapi.json')).body
  expect([paths['/own'].get.security.length, paths['/in/a'].get.security.length]).toEqual([1, 1])
})
