import { once } from 'node:events'
import { describe, expect, it } from 'vitest'
import { deferred, head, serveHandler } from '../../../../test/support/serve.ts'

describe('a request', () => {
  it('with two Host headers is a 400', async () => {
    const { send, until } = await (await serveHandler(() => 'a')).open()
    send('GET / HTTP/1.1\r\nHost: a\r\nhost: b\r\n\r\n')
    expect(await until(/\r\n/)).toContain('400')
  })

  it('keeps its address after the client has left', async () => {
    const [arrived, address] = [deferred(), deferred()]
    const { open } = await serveHandler(async (context) => {
      arrived.resolve()
      await once(context.signal, 'abort')
      address.resolve(context.ip)
    })
    const { send, socket } = await open()
    send(head('GET /'))
    await arrived.then(() => socket.resetAndDestroy())
    expect(await address).toBe('127.0.0.1')
  })

  it.each([
    ['203.0.113.7:5001', '203.0.113.7'],
    ['[2001:db8::1]:443', '2001:db8::1'],
  ])('forwarded for %s has the address %s', async (forwarded, ip) => {
    const { request } = await serveHandler((context) => context.ip, { trustProxy: 1 })
    expect((await request('/', { headers: { 'x-forwarded-for': forwarded } })).text).toBe(ip)
  })
})

it.each([
  [undefined, '127.0.0.1', false],
  [true, '192.0.2.1', true],
  [1, '192.0.2.2', true],
  ['loopback, 192.0.2.2', '192.0.2.1', true],
  [['192.0.2.0/24'], '127.0.0.1', false],
])('reads the client under trustProxy %j', async (trustProxy, ip, secure) => {
  const { request } = await serveHandler((context) => [context.ip, context.secure], { trustProxy })
  const headers = { 'x-forwarded-for': '192.0.2.1, 192.0.2.2', 'x-forwarded-proto': 'https' }
  expect((await request('/', { headers })).body).toEqual([ip, secure])
})
