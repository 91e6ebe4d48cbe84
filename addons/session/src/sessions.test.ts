import { createHmac } from 'node:crypto'
import ingress, { endpoint } from 'ingress'
import { redis } from 'ingress/redis'
import { Session, sessions, SessionStore } from 'ingress/session'
import { describe, expect, it } from 'vitest'
import { lacks } from '../../../test/support/programs.ts'
import { deferred, recorder, serve, startError } from '../../../test/support/serve.ts'
import { startRedis } from '../../../test/support/servers.ts'

const noRedis = lacks('sessions on Redis', 'redis-server')
const secret = 'secret'
const ID = 'b'.repeat(32)
const KEY = createHmac('sha256', secret).update(ID).digest('base64url')

/** Each word of the query is a step: `set=a`, `delete=a`, `renew`, `destroy` or `wait`. It answers with the names set. */
function stepsAt(path, wait?) {
  return endpoint.get(path, { inject: { session: Session } }, async ({ query }, { session }) => {
    for (const [step, name] of Object.entries(query)) await (step === 'wait' ? wait() : session[step](name, true))
    return [...'abc'].filter((name) => session.get(name)).join('') || 'none'
  })
}

async function visitor(app) {
  const { request } = await serve(app)
  return async (path, cookie = '') => {
    const answer = await request(path, { headers: { cookie } })
    return { ...answer, cookie: answer.headers['set-cookie']?.split(';')[0] }
  }
}

/** A store as one was written for 0.1.0. */
function ownStore() {
  const texts = new Map()
  const store = {
    get: async (key) => texts.get(key),
    set: async (key, text, _ttl, onlyIfPresent) => (!onlyIfPresent || texts.has(key)) && Boolean(texts.set(key, text)),
    delete: async (key) => void texts.delete(key),
  }
  return { texts, store, singletons: [{ provide: SessionStore, useValue: store }] }
}

/** Holds requests until so many have loaded their session. */
function meeting(count) {
  const all = deferred()
  return () => {
    if (--count === 0) all.resolve()
    return all
  }
}

describe('two sessions()', () => {
  const named = (name) => sessions({ secret, name })
  const flat = () => ingress({ endpoints: [stepsAt('shop'), stepsAt('shop/admin'), stepsAt('admin')] })
  const inner = () => ingress({ endpoints: [stepsAt('/')] })

  it.each([
    ['side by side', '/admin', () => flat().use('/shop', named('shop')).use('/admin', named('admin'))],
    ['nested', '/shop/admin', () => flat().use('/shop', named('shop')).use('/shop/admin', named('admin'))],
    ['one with no prefix', '/admin', () => flat().use(named('shop')).use('/admin', named('admin'))],
    [
      'in a host and a mounted app',
      '/admin',
      () =>
        ingress({ endpoints: [stepsAt('shop')] })
          .use(named('shop'))
          .use('/admin', inner().use(named('admin'))),
    ],
    [
      'in a host, and under a prefix of a mounted app',
      '/admin',
      () =>
        ingress()
          .use(named('shop'))
          .use(flat().use('/admin', named('admin'))),
    ],
    [
      'past a mounted app that has no route for the request',
      '/admin',
      () =>
        ingress({ endpoints: [stepsAt('shop')] })
          .use(named('shop'))
          .use(ingress({ endpoints: [stepsAt('admin')] }).use(named('admin'))),
    ],
  ])('each hold under their own prefix: %s', async (_how, adminPath, make) => {
    const visit = await visitor(make())
    const shop = (await visit('/shop?set=a')).cookie
    const admin = (await visit(`${adminPath}?set=b`, shop)).cookie
    const both = `${shop}; ${admin}`
    expect([shop.split('=')[0], admin.split('=')[0]]).toEqual(['shop', 'admin'])
    expect([(await visit('/shop', both)).text, (await visit(adminPath, both)).text]).toEqual(['a', 'b'])
    expect((await visit(adminPath, shop.replace('shop', 'admin'))).text).toBe('none')
  })

  it('show a middleware between them the outer one, before and after next()', async () => {
    const seen = []
    const between = async ({ scope }, next) => {
      scope.get(Session).set('a', true)
      await next()
      seen.push(scope.get(Session).get('a'), scope.get(Session).get('b'))
    }
    const visit = await visitor(flat().use(named('shop')).use(between).use('/admin', named('admin')))
    expect([(await visit('/admin?set=b')).text, seen]).toEqual(['b', [true, undefined]])
  })

  it('go on sharing a cookie that they both name, with a warning that stops a strict app', async () => {
    const make = (options) =>
      ingress({ endpoints: [stepsAt('shop'), stepsAt('admin')], logger: false, ...options })
        .use('/shop', named('sid'))
        .use('/admin', named('sid'))
    const visit = await visitor(make({}))
    expect((await visit('/admin', (await visit('/shop?set=a')).cookie)).text).toBe('a')
    expect((await startError(make({ strict: true }))).message).toContain('Two of them use the cookie "sid"')
  })

  it.skipIf(noRedis).each([
    ['names', { name: 'shop' }, { name: 'admin' }],
    ['paths', { cookie: { path: '/shop' } }, { cookie: { path: '/admin' } }],
  ])(
    "do not open each other's sessions on Redis, with one secret and two cookie %s",
    { tags: ['slow'] },
    async (_what, shop, admin) => {
      const visit = await visitor(
        ingress()
          .use(redis((await startRedis()).url))
          .use('/shop', inner().use(sessions({ secret, ...shop })))
          .use('/admin', inner().use(sessions({ secret, ...admin }))),
      )
      const { cookie } = await visit('/shop?set=a')
      const passedOff = cookie.replace(/^shop/, 'admin')
      expect([(await visit('/admin?destroy', passedOff)).text, (await visit('/admin', passedOff)).text]).toEqual([
        'none',
        'none',
      ])
      expect((await visit('/shop', cookie)).text).toBe('a')
    },
  )
})

for (const [where, storeOf] of [
  ['in one process', async () => ({})],
  ['in a store with only get, set and delete', async () => ({ singletons: ownStore().singletons })],
  ['on Redis', async () => redis((await startRedis()).url)],
]) {
  describe.skipIf(where === 'on Redis' && noRedis)(
    `overlapping requests ${where}`,
    { tags: where === 'on Redis' ? ['slow'] : [] },
    () => {
      const start = async (wait) =>
        visitor(
          ingress({ endpoints: [stepsAt('/', wait)] })
            .use(sessions({ secret }))
            .use(await storeOf()),
        )

      it.each([
        ['set=a', 'set=b', 'abc'],
        ['set=a', 'delete=c', 'a'],
      ])('keep both %s and %s', async (first, second, left) => {
        const visit = await start(meeting(2))
        const { cookie } = await visit('/?set=c')
        await Promise.all([first, second].map((step) => visit(`/?wait&${step}`, cookie)))
        expect((await visit('/', cookie)).text).toBe(left)
      })

      it.each([
        ['renew', 'abc'],
        ['destroy', 'b'],
      ])('leave, after a slower %s, %s', async (step, left) => {
        const [entered, finish] = [deferred(), deferred()]
        const visit = await start(() => {
          entered.resolve()
          return finish
        })
        const { cookie } = await visit('/?set=c')
        const slow = visit(`/?wait&${step}&set=b`, cookie)
        await entered
        await visit('/?set=a', cookie)
        finish.resolve()
        expect([(await visit('/', (await slow).cookie)).text, (await visit('/', cookie)).text]).toEqual([left, 'none'])
      })
    },
  )
}

describe('a store that misbehaves', () => {
  async function start() {
    const [{ singletons, ...own }, { logger, logs }] = [ownStore(), recorder()]
    const app = ingress({ endpoints: [stepsAt('/')], singletons, logger }).use(sessions({ secret }))
    return { ...own, logs, visit: await visitor(app) }
  }

  it.each(['set', 'delete'])('leaves the old cookie standing when its %s fails after renew()', async (method) => {
    const { store, visit } = await start()
    const { cookie } = await visit('/?set=a')
    store[method] = () => Promise.reject(new Error('down'))
    expect(await visit('/?renew&set=b', cookie)).toMatchObject({ status: 500, cookie: undefined })
    expect((await visit('/', cookie)).text).toBe('a')
  })

  it.each(['{"v":1,"data":{"private', '', 'null', '{"v":2,"data":{"a":true}}', '{"v":1}', '{"v":1,"data":"abc"}'])(
    'has no session where it holds %j, which is logged, and login and logout work',
    async (text) => {
      const { texts, visit, logs } = await start()
      texts.set(KEY, text)
      expect((await visit('/', `sid=${ID}`)).text).toBe('none')
      expect(logs).toMatchObject([{ level: 'warn', msg: expect.stringContaining('unreadable') }])
      expect(JSON.stringify(logs)).not.toContain('private')
      expect((await visit('/', (await visit('/?renew&set=b', `sid=${ID}`)).cookie)).text).toBe('b')
      expect(await visit('/?destroy', `sid=${ID}`)).toMatchObject({ status: 200, cookie: 'sid=' })
    },
  )
})

describe.skipIf(noRedis)('on Redis', { tags: ['slow'] }, () => {
  const start = (url) =>
    visitor(
      ingress({ endpoints: [stepsAt('/')], logger: false })
        .use(sessions({ secret, name: 'shop' }))
        .use(redis(url)),
    )

  it("opens 0.1.0's session, and saves it under the same key in a form that 0.1.0 reads", async () => {
    const { url, client } = await startRedis()
    await client.set(`ingress:session:${KEY}`, '{"v":1,"data":{"a":true}}')
    expect((await (await start(url))('/?set=b', `shop=${ID}`)).text).toBe('ab')
    expect(await client.get(`ingress:session:${KEY}`)).toBe('{"v":1,"data":{"a":true,"b":true},"cookie":"shop;/"}')
    expect(await client.pttl(`ingress:session:${KEY}`)).toBeGreaterThan(0)
  })

  it('keeps what another process writes between the last read and the save', async () => {
    const { url, client } = await startRedis()
    const write = (data) => client.set(`ingress:session:${KEY}`, JSON.stringify({ v: 1, data }))
    await write({})
    const app = ingress({ endpoints: [stepsAt('/')] })
      .use(sessions({ secret }))
      .use(redis(url))
    const visit = await visitor(app)
    const store = app.container.get(SessionStore)
    const { get } = store
    const rivals = [{ a: true }, { a: true, b: true }]
    store.get = (key) => get(key).finally(() => rivals.length > 0 && write(rivals.shift()))
    await visit('/?set=c', `sid=${ID}`)
    expect((await visit('/', `sid=${ID}`)).text).toBe('abc')
  })

  it('takes a key of another type as no session', async () => {
    const { url, client } = await startRedis()
    await client.hset(`ingress:session:${KEY}`, 'a', '1')
    expect((await (await start(url))('/', `shop=${ID}`)).text).toBe('none')
  })
})
