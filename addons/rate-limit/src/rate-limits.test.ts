import ingress, { endpoint } from 'ingress'
import { RateLimit, rateLimit, RateLimitStore } from 'ingress/rate-limit'
import { redis } from 'ingress/redis'
import { expect, it } from 'vitest'
import { lacks } from '../../../test/support/programs.ts'
import { recorder, serve } from '../../../test/support/serve.ts'
import { startRedis } from '../../../test/support/servers.ts'

async function start(addon = {}) {
  const { logger, logs } = recorder()
  const endpoints = ['a', 'b'].map((path) =>
    endpoint.get(path, { use: RateLimit({ limit: 1, windowMs: 60_000 }) }, () => 'ok'),
  )
  const { request } = await serve(ingress({ endpoints, logger, trustProxy: 1 }).use(addon))
  const from = async (ip, path = '/a') => (await request(path, { headers: { 'x-forwarded-for': ip } })).status
  return { from, logs }
}

it.each([
  ['2001:db8:0:1::1', '2001:db8:0:1:ffff:ffff:ffff:ffff', 429],
  ['2001:db8::1', '2001:0DB8:0000:0:1::', 429],
  ['2001:db8::1', '2001:db8::1.2.3.4', 429],
  ['fe80::1%eth0', 'fe80::2', 429],
  ['203.0.113.7', '::ffff:203.0.113.7', 429],
  ['203.0.113.7', '0:0:0:0:0:FFFF:cb00:7107', 429],
  ['203.0.113.7', '64:ff9b::203.0.113.7', 429],
  ['2001:db8:0:1::1', '2001:db8:0:2::1', 200],
  ['::ffff:203.0.113.7', '::ffff:203.0.113.8', 200],
  ['64:ff9b::203.0.113.7', '64:ff9b::203.0.113.8', 200],
  ['203.0.113.7', 'not:an:address', 200],
])('after %s has used up its limit, answers %s with %i', async (first, second, status) => {
  const { from } = await start()
  expect([await from(first), await from(second)]).toEqual([200, status])
})

it('keeps a count for each of two apps that are mounted at one prefix', async () => {
  const limited = (path) =>
    ingress({ endpoints: [endpoint.get(path, () => 'ok')] }).use(rateLimit({ limit: 2, windowMs: 60_000 }))
  const { from } = await start(ingress().use(limited('c')).use(limited('d')))
  const visit = () => from('203.0.113.7', '/d')
  expect([await visit(), await visit(), await visit()]).toEqual([200, 200, 429])
})

it('logs once that its store has failed, and once that it is back, however it flaps', async () => {
  let isDown = true
  const counter = () => ({ consume: async () => isDown && Promise.reject(new Error('down')) })
  const { from, logs } = await start({ singletons: [{ provide: RateLimitStore, useValue: { counter } }] })
  const ip = '203.0.113.7'
  expect([await from(ip), await from(ip), await from(ip, '/b')]).toEqual([200, 429, 200])
  for (isDown of [false, true, false]) await from(ip)
  expect(logs).toMatchObject([{ level: 'warn', reason: 'down' }, { level: 'info' }])
})

it.skipIf(lacks('limits on Redis', 'redis-server'))(
  'goes on with a count that 0.1.0 stored',
  { tags: ['slow'] },
  async () => {
    const { url, client } = await startRedis()
    await client.set('ingress:limit:/a GET 0 1/60000:203.0.113.7', '1', 'PX', 60_000)
    const { from } = await start(redis(url))
    expect([await from('203.0.113.7'), await from('203.0.113.8')]).toEqual([429, 200])
  },
)
