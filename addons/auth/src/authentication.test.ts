import ingress, { Context, endpoint, Injectable, Route } from 'ingress'
import {
  apiKey,
  Authenticate,
  authentication,
  Authorize,
  basic,
  bearer,
  Guard,
  Principal,
  secretsEqual,
} from 'ingress/auth'
import { exportJWK, generateKeyPair, SignJWT, UnsecuredJWT } from 'jose'
import { describe, expect, it } from 'vitest'
import { recorder, serve, serveHandler, startError } from '../../../test/support/serve.ts'

const SECRET = 'a secret of at least thirty-two bytes'
const CLAIMS = { sub: 'ann', roles: ['editor'], iss: 'us', aud: 'api' }
const sign = (claims = {}, header = {}, key = Buffer.from(SECRET)) =>
  new SignJWT({ ...CLAIMS, ...claims }).setProtectedHeader({ alg: 'HS256', ...header }).sign(key)

@Injectable()
class OwnsIt {
  constructor(readonly principal: Principal) {}
  allow = async ({ params }: Context) => params.owner === this.principal.id
}

class Routes {
  @Route.Get('me')
  @Authenticate()
  me(principal: Principal) {
    return principal
  }
  @Route.Get('maybe')
  @Authenticate({ optional: true })
  maybe(principal: Principal) {
    return [principal.id ?? 'nobody']
  }
  @Route.Get('edit')
  @Authorize('admin', 'editor')
  edit() {}
  @Route.Get('admin')
  @Authorize('admin')
  admin() {}
  @Route.Get('paid')
  @Authorize(async ({ claims }) => claims.plan === 'paid')
  paid() {}
  @Route.Get('own/:owner')
  @Guard(OwnsIt)
  own() {}
}

async function start(...strategies) {
  const { logger, logs } = recorder()
  const { request } = await serve(
    ingress({ controllers: [Routes], services: [OwnsIt], logger }).use(authentication(...strategies)),
  )
  return {
    logs,
    request,
    call: (path, token?) => request(path, { headers: token ? { authorization: `bearer ${token}` } : {} }),
  }
}

describe('a bearer token with a secret', () => {
  const strategy = bearer({ secret: SECRET, issuer: 'us', audience: 'api' })

  it('fills the principal', async () => {
    expect((await (await start(strategy)).call('/me', await sign())).body).toEqual({
      id: 'ann',
      roles: ['editor'],
      claims: CLAIMS,
    })
  })

  it.each([
    ['expired', () => sign({ exp: 1 })],
    ['for someone else', () => sign({ aud: 'other' })],
    ['from someone else', () => sign({ iss: 'other' })],
    ['with no subject', () => sign({ sub: undefined })],
    ['under another secret', () => sign({}, {}, Buffer.from('x'))],
    ['of another algorithm', () => sign({}, { alg: 'HS512' })],
    ['unsigned', () => new UnsecuredJWT(CLAIMS).encode()],
    ['malformed', () => 'a.b.c'],
  ])('is refused when it is %s, even where none is required', async (_how, make) => {
    const { call } = await start(strategy)
    expect(await call('/maybe', await make())).toMatchObject({
      status: 401,
      headers: { 'www-authenticate': 'Bearer realm="api", error="invalid_token"' },
    })
  })

  it.each([
    ['/me', undefined, 401],
    ['/maybe', undefined, 200],
    ['/admin', undefined, 401],
    ['/admin', {}, 403],
    ['/admin', { roles: 'not-admin' }, 403],
    ['/edit', {}, 204],
    ['/paid', {}, 403],
    ['/paid', { plan: 'paid' }, 204],
    ['/own/ann', {}, 204],
    ['/own/bob', {}, 403],
    ['/own/ann', undefined, 403],
  ])('answers %s, with the claims %j, with %i', async (path, claims, status) => {
    expect((await (await start(strategy)).call(path, claims && (await sign(claims)))).status).toBe(status)
  })
})

it('follows a key set through a rotation, and fails closed while it is down', async () => {
  const make = async (kid) => {
    const { publicKey, privateKey } = await generateKeyPair('ES256')
    return { jwk: { ...(await exportJWK(publicKey)), kid }, token: await sign({}, { alg: 'ES256', kid }, privateKey) }
  }
  const [old, fresh] = [await make('old'), await make('new')]
  let [keys, fetches] = [undefined, 0]
  const issuer = await serveHandler(() => {
    fetches++
    return keys ? { keys } : Promise.reject(new Error('down'))
  })
  const { call, logs } = await start(bearer({ audience: 'api', jwksUrl: issuer.app.url }))
  const status = async (token) => (await call('/me', token)).status

  expect([await status(old.token), logs.length]).toEqual([503, 1])
  keys = [old.jwk]
  expect(await status(old.token)).toBe(200)
  keys = [fresh.jwk]
  expect(await status(fresh.token)).toBe(200)
  expect(await status(await sign({}, { kid: 'new' }, Buffer.from(JSON.stringify(fresh.jwk))))).toBe(401)

  fetches = 0
  expect(await Promise.all(Array(20).fill(old.token).map(status))).toEqual(Array(20).fill(401))
  expect(fetches).toBeLessThan(5)
})

it('tries basic, a key and a strategy of your own in turn', async () => {
  const { request } = await start(
    basic({ verify: (name, password) => secretsEqual(password, 'pä:ss') }),
    apiKey({ header: 'X-Key', verify: async (key) => secretsEqual(key, 'k') && { id: 7, roles: ['robot'] } }),
    ({ cookies }) => cookies.user && { id: cookies.user, roles: cookies.roles },
  )
  const login = (text) => ({ authorization: `Basic ${Buffer.from(text).toString('base64')}` })
  const who = async (headers) => {
    const { status, body } = await request('/me', { headers })
    return status === 200 ? body.id : status
  }
  const sent = [
    login('ann:pä:ss'),
    login('ann:no'),
    login('ann'),
    { 'x-key': 'k' },
    { 'x-key': 'no' },
    { cookie: 'user=cy' },
    { cookie: 'user=cy; roles=text' },
  ]
  expect(await Promise.all(sent.map(who))).toEqual(['ann', 401, 401, '7', 401, 'cy', 500])
  expect((await request('/me')).headers['www-authenticate']).toContain('Basic realm="api"')
})

it('guards an endpoint, and everything under a prefix', async () => {
  const endpoints = [endpoint.get('one', { use: [Authorize('admin')] }, () => 1), endpoint.get('staff/two', () => 2)]
  const { request } = await serve(
    ingress({ endpoints })
      .use('/staff', Authorize('editor'))
      .use(authentication(bearer({ secret: SECRET }))),
  )
  const headers = { authorization: `Bearer ${await sign()}` }
  const answers = [
    await request('/one', { headers }),
    await request('/staff/two', { headers }),
    await request('/staff/two'),
  ]
  expect(answers.map(({ status }) => status)).toEqual([403, 200, 401])
})

it('stops the start when nothing stands behind an annotation', async () => {
  for (const app of [ingress(Routes), ingress().use(Authenticate())]) {
    expect((await startError(app)).message).toContain("Add app.use(authentication(…)) from 'ingress/auth'")
  }
})

it.each([
  () => authentication(),
  () => bearer({ secret: '' }),
  () => bearer({ secret: undefined }),
  () => bearer({ secret: SECRET, algorithms: ['none'] }),
  () => bearer({ jwksUrl: 'http://127.0.0.1', algorithms: ['HS256'] }),
  () => basic({}),
  () => Authorize(undefined),
  () => ingress().use(Authenticate),
  () => ingress({ endpoints: [endpoint.get('/', { use: [Authenticate] }, () => {})] }).check(),
])('refuses a set-up that could let anyone in: %s', (setUp) => {
  expect(setUp).toThrow(expect.objectContaining({ code: 'APP_INVALID' }))
})
