import { createHmac, randomUUID } from 'node:crypto'
import { tmpdir } from 'node:os'
import ingress, { endpoint } from 'ingress'
import { RateLimit, rateLimit } from 'ingress/rate-limit'
import { redis } from 'ingress/redis'
import { Session, sessions } from 'ingress/session'
import { Channels, Upgrade, websockets } from 'ingress/ws'
import { Redis } from 'ioredis'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { redisServer } from '../examples/cluster/processes.ts'
import { freePort, lacks } from './support/programs.ts'
import { deferred, recorder, serve, startError } from './support/serve.ts'
import { dial } from './support/sockets.ts'

const noRedis = lacks('channels, limits and sessions on Redis', 'redis-server')
let server
beforeAll(async () => (server = noRedis ? undefined : await (await redisServer(tmpdir())).start()) && undefined)
afterAll(() => server?.stop('SIGKILL'))
const onRedis = (options = {}) => redis(`redis://127.0.0.1:${server.port}`, { prefix: `${randomUUID()}:`, ...options })

async function start(store, { session = {}, gate = undefined } = {}) {
  const withSession = (path, work) =>
    endpoint.get(path, { inject: { own: Session } }, ({ query }, { own }) => work(own, query))
  const endpoints = [
    endpoint.upgrade(
      'room/:name',
      { inject: { upgrade: Upgrade, channels: Channels } },
      async ({ params }, { upgrade, channels }) => {
        const socket = await upgrade.accept()
        await channels.join(params.name, socket)
        socket.on('message', () => {
          channels.leave(params.name, socket)
          return socket.send('left')
        })
        socket.send('joined')
      },
    ),
    endpoint.get(
      'five',
      { use: RateLimit({ limit: 5, windowMs: 60_000, key: ({ query }) => query.user }) },
      () => 'ok',
    ),
    endpoint.get('brief', { use: RateLimit({ limit: 1, windowMs: 700 }) }, () => 'ok'),
    endpoint.get('api/:any', () => 'ok'),
    withSession('get', (own) => [own.get('list') ?? null]),
    withSession('add', async (own, { item, fail }) => {
      await gate?.(item)
      if (own.get('list')) own.get('list').push(item)
      else own.set('list', [item])
      if (fail) throw new Error('afterwards')
    }),
    withSession('renew', (own) => own.renew()),
    withSession('destroy', (own) => own.destroy()),
  ]
  const { logger, logs } = recorder()
  const app = ingress({ endpoints, logger })
    .use(websockets())
    .use(sessions({ secret: 'secret', ...session }))
    .use('/api', rateLimit({ limit: 2, windowMs: 60_000 }))
  // Last, to show that its place in the order does not matter.
  const { request } = await serve(store ? app.use(store) : app)
  const visit = async (path, cookie = '') => {
    const answer = await request(path, { headers: { cookie } })
    return { ...answer, cookie: answer.headers['set-cookie']?.split(';')[0] }
  }
  const join = async (name) => {
    const member = await dial(`${app.url}/room/${name}`)
    await member.next()
    return member
  }
  return { app, request, visit, join, logs, channels: app.container.get(Channels) }
}

for (const [where, store] of [
  ['in one process', () => undefined],
  ['on Redis', onRedis],
]) {
  describe.skipIf(store === onRedis && noRedis)(where, { tags: store === onRedis ? ['slow'] : [] }, () => {
    it('delivers text, JSON and bytes in order, to the members of a channel only', async () => {
      const { join, channels } = await start(store())
      const [a, b, outsider] = [await join('x'), await join('x'), await join('y')]
      for (const data of ['größe', { n: 1n }, Buffer.from([255])]) await channels.publish('x', data)
      await channels.publish('y', 'own')
      for (const member of [a, b])
        expect([await member.next(), await member.next(), await member.next()]).toEqual([
          'größe',
          '{"n":"1"}',
          Buffer.from([255]),
        ])
      expect(await outsider.next()).toBe('own')
    })

    it('stops delivering to one that has left, and works for the next to join', async () => {
      const { join, channels } = await start(store())
      const first = await join('x')
      first.socket.send('leave')
      await first.next()
      const second = await join('x')
      await channels.publish('x', 'later')
      expect(await second.next()).toBe('later')
      first.socket.send('again')
      expect(await first.next()).toBe('left')
    })

    it('admits exactly the limit, for each key, and says when to come back', async () => {
      const { request } = await start(store())
      const answers = await Promise.all(Array.from({ length: 20 }, () => request('/five?user=a')))
      expect(answers.filter(({ status }) => status === 200)).toHaveLength(5)
      expect(Number(answers.find(({ status }) => status === 429).headers['retry-after'])).toBeGreaterThan(30)
      expect([(await request('/five?user=b')).status, (await request('/five')).status]).toEqual([200, 200])
    })

    it('opens a new window, of less than a second too', async () => {
      const { request } = await start(store())
      expect(
        (await Promise.all([request('/brief'), request('/brief')])).map(({ status }) => status).toSorted(),
      ).toEqual([200, 429])
      await expect.poll(async () => (await request('/brief')).status).toBe(200)
    })

    it('counts everything under a prefix together, however it is spelled', async () => {
      const { request } = await start(store())
      expect([
        (await request('/api/a')).status,
        (await request('/api/b')).status,
        (await request('/%61pi/c')).status,
      ]).toEqual([200, 200, 429])
    })

    it('makes a session only when it is written, and saves changes inside its values, even after a throw', async () => {
      const { visit } = await start(store())
      expect((await visit('/get')).cookie).toBeUndefined()
      const { cookie, headers } = await visit('/add?item=a')
      expect(headers['set-cookie']).toMatch(/^sid=[\w-]{32}; Max-Age=86400; Path=\/; HttpOnly; SameSite=Lax$/)
      await visit('/add?item=b&fail=1', cookie)
      expect((await visit('/get', cookie)).body).toEqual([['a', 'b']])
    })

    it('never adopts an id that a client made up, and makes the old one worthless on renewal', async () => {
      const { visit } = await start(store())
      const chosen = `sid=${'a'.repeat(32)}`
      const { cookie } = await visit('/add?item=a', chosen)
      const renewed = (await visit('/renew', cookie)).cookie
      expect(await Promise.all([chosen, cookie, renewed].map(async (one) => (await visit('/get', one)).body))).toEqual([
        [null],
        [null],
        [['a']],
      ])
    })

    it('does not let a slower request bring back a destroyed session', async () => {
      const [entered, finish] = [deferred(), deferred()]
      const gate = (item) => {
        if (item !== 'slow') return
        entered.resolve()
        return finish
      }
      const { visit } = await start(store(), { gate })
      const { cookie } = await visit('/add?item=a')
      const slow = visit('/add?item=slow', cookie)
      await entered
      expect((await visit('/destroy', cookie)).cookie).toBe('sid=')
      finish.resolve()
      expect((await slow).cookie).toBeUndefined()
      expect((await visit('/get', cookie)).body).toEqual([null])
    })

    it('forgets a session after its time', async () => {
      const { visit } = await start(store(), { session: { cookie: { maxAge: 1 } } })
      const { cookie } = await visit('/add?item=a')
      await expect.poll(async () => (await visit('/get', cookie)).body).toEqual([null])
    })
  })
}

describe.skipIf(noRedis)('Redis', { tags: ['slow'] }, () => {
  it('offers its client, and opens a session stored in format 1, under an older secret too', async () => {
    const { app, visit } = await start(onRedis({ prefix: undefined }), { session: { secret: ['new', 'old'] } })
    const id = 'b'.repeat(32)
    await app.container
      .get(Redis)
      .set(
        `ingress:session:${createHmac('sha256', 'old').update(id).digest('base64url')}`,
        '{"v":1,"data":{"list":["kept"]}}',
      )
    expect([(await visit('/get', `sid=${id}`)).body, (await visit('/get', `sid=${id}`)).body]).toEqual([
      [['kept']],
      [['kept']],
    ])
  })

  it('stops the start when it cannot be reached, without showing the password', async () => {
    const { message } = await startError(ingress().use(redis(`redis://user:hunter2@127.0.0.1:${await freePort()}`)))
    expect(message).toMatch(/^Cannot connect to Redis at 127\.0\.0\.1:\d+: connect ECONNREFUSED [\d.:]+$/)
  })

  it.each([
    ['is down', () => server.stop('SIGKILL'), () => server.start()],
    ['has frozen', () => server.signal('SIGSTOP'), () => server.signal('SIGCONT')],
  ])('fails or falls back while it %s, and then recovers', async (_how, fail, mend) => {
    const { visit, request, join, channels } = await start(onRedis({ timeout: 300 }))
    const member = await join('x')
    const { cookie } = await visit('/add?item=a')
    await fail()
    onTestFinished(() => server.signal('SIGCONT'))

    expect([
      (await visit('/get', cookie)).status,
      (await visit('/add?item=a')).status,
      (await visit('/brief', cookie)).status,
    ]).toEqual([503, 503, 200])
    const answers = await Promise.all(Array.from({ length: 8 }, () => request('/five')))
    expect(answers.filter(({ status }) => status === 200)).toHaveLength(5)
    await expect(channels.publish('x', 'lost')).rejects.toMatchObject({ status: 503 })

    await mend()
    let heard = false
    member.socket.on('message', (data) => (heard ||= `${data}` === 'again'))
    await expect.poll(() => channels.publish('x', 'again').then(() => heard)).toBe(true)
    expect((await visit('/add?item=a')).status).toBe(204)
  })
})
