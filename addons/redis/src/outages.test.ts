// @module-tag slow
import ingress, { endpoint } from 'ingress'
import { RateLimit } from 'ingress/rate-limit'
import { redis } from 'ingress/redis'
import { Session, sessions } from 'ingress/session'
import { Channels, websockets } from 'ingress/ws'
import { describe, expect, it, onTestFinished } from 'vitest'
import { lacks } from '../../../test/support/programs.ts'
import { recorder, serve } from '../../../test/support/serve.ts'
import { frontFor, startRedis } from '../../../test/support/servers.ts'

async function start(url, options = {}) {
  const endpoints = [
    endpoint.get('write', { inject: { session: Session } }, (_context, { session }) => session.set('a', 1)),
    endpoint.get('limited', { use: RateLimit({ limit: 100_000, windowMs: 60_000 }) }, () => 'ok'),
  ]
  const { logger, logs } = recorder()
  const app = ingress({ endpoints, logger })
    .use(websockets())
    .use(sessions({ secret: 'secret' }))
    .use(redis(url, options))
  const { request } = await serve(app)
  const told = (about = /Redis/) => logs.map(({ msg }) => msg).filter((msg) => about.test(msg))
  return { logs, told, status: async (path) => (await request(path)).status, channels: app.container.get(Channels) }
}

/** A primary and its replica behind one address. */
async function startPair() {
  const first = await startRedis()
  const second = await startRedis('--replicaof', '127.0.0.1', `${first.port}`)
  await expect.poll(() => first.client.info('replication')).toContain('state=online')
  const front = await frontFor(first.port)
  async function failOver() {
    await first.client.call('FAILOVER')
    await expect.poll(() => first.client.info('replication')).toMatch(/role:slave[^]*failover_state:no-failover/)
  }
  return { second, failOver, moveAddress: () => (front.target = second.port), url: `redis://127.0.0.1:${front.port}` }
}

const [LOST, BACK, REPLICA] = [/was lost/, /is back/, /become a replica/].map((text) => expect.stringMatching(text))

describe.skipIf(lacks('outages of Redis', 'redis-server'))('Redis', () => {
  it('is followed to its new primary after a failover, and each change is logged once', async () => {
    const { url, second, failOver, moveAddress } = await startPair()
    const { status, told } = await start(url)
    await failOver()
    expect([await status('/limited'), await status('/limited'), await status('/write')]).toEqual([200, 200, 503])
    moveAddress()
    await expect.poll(() => status('/write')).toBe(204)
    await expect.poll(() => status('/limited').then(() => second.client.keys('ingress:limit:*'))).toHaveLength(1)
    await expect.poll(told).toEqual([REPLICA, BACK])
    expect(told(/limits/)).toEqual([expect.stringContaining('counts alone'), expect.stringContaining('again')])
  })

  it('is followed by an app that only publishes, which a replica never refuses', async () => {
    const { url, second, failOver, moveAddress } = await startPair()
    const { channels } = await start(url)
    await failOver()
    moveAddress()
    const heard = []
    await second.client.on('message', (_channel, text) => heard.push(text)).subscribe('ingress:channel:x')
    await expect.poll(() => channels.publish('x', 'hello').then(() => heard, String)).toContain('thello')
  })

  it.each([
    ['restarts', (server) => server.stop('SIGKILL'), (server) => server.start(), LOST],
    ['freezes', (server) => server.signal('SIGSTOP'), (server) => server.signal('SIGCONT'), 'Redis does not answer'],
  ])('is logged as down and as back when it %s, with no request to show it', async (_how, fail, mend, first) => {
    const server = await startRedis()
    const { status, told } = await start(server.url, { timeout: 500 })
    onTestFinished(() => server.signal('SIGCONT'))
    await fail(server)
    await expect.poll(() => told()[0]).toEqual(first)
    await mend(server)
    await expect.poll(() => told().at(-1)).toEqual(BACK)
    expect(await status('/write')).toBe(204)
  })

  it('is tried again while it refuses the password, which no log shows', async () => {
    const { client, port } = await startRedis()
    const allow = (password) => client.call('ACL', 'SETUSER', 'app', 'reset', 'on', `>${password}`, '~*', '&*', '+@all')
    await allow('hunter2')
    const { status, told, logs } = await start(`redis://app:hunter2@127.0.0.1:${port}`)
    await allow('other')
    await client.call('CLIENT', 'KILL', 'USER', 'app')
    await expect.poll(told).toHaveLength(2)
    expect(await status('/write')).toBe(503)
    await allow('hunter2')
    await expect.poll(told).toEqual([LOST, expect.stringContaining('refuses the credentials'), BACK])
    expect([await status('/write'), JSON.stringify(logs).includes('hunter2')]).toEqual([204, false])
  })

  it('works with the longest timeout', async () => {
    const { status, told } = await start((await startRedis()).url, { timeout: 2 ** 31 - 1 })
    expect([await status('/write'), told()]).toEqual([204, []])
  })
})
