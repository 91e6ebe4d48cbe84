import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'
import ingress, { endpoint, sse, UploadedFile } from 'ingress'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { deferred, head, serve, serveHandler } from './support/serve.ts'

const taking = (body) => serve(ingress({ endpoints: [endpoint.post('/', { body }, () => 'ok')] }))

it('keeps an error answer under 64 KiB, however long the keys that it names', async () => {
  const { post } = await taking(z.record(z.string(), z.array(z.number())))
  const { status, text } = await post('/', JSON.stringify({ ['k'.repeat(1_000_000)]: Array(100).fill('a') }))
  expect([status, Buffer.byteLength(text) < 65_536]).toEqual([400, true])
})

it('refuses a bigint that is thousands of times longer than its text', async () => {
  const { post } = await taking({ list: [BigInt] })
  expect([(await post('/', '{"list":["1e4095"]}')).status, (await post('/', '{"list":["1e30"]}')).status]).toEqual([
    400, 200,
  ])
})

it.each([0, Infinity, 2 ** 31])('sends no heartbeat for %d', async (heartbeat) => {
  const events = async function* () {
    yield sleep(50, 'only')
  }
  const { request } = await serveHandler(() => sse(events(), { heartbeat }))
  expect((await request('/')).text).toBe(':\n\ndata: only\n\n')
})

it('holds no context for an idle connection that has passed connect middleware', async () => {
  setFlagsFromString('--expose-gc')
  const seen = []
  const { open } = await serveHandler(
    (context) => String(seen.push(new WeakRef(context))),
    {},
    (_req, _res, next) => next(),
  )
  for (const { send, until } of await Promise.all(Array.from({ length: 50 }, open))) {
    send(head('GET /'))
    await until(/\r\n\r\n\d/)
  }
  await expect.poll(() => (runInNewContext('gc')(), seen.filter((one) => one.deref()).length)).toBeLessThan(3)
})

it.each([[{ tags: new Set(['a']) }], [[{ deep: new Map([['a', 1]]) }]]])('never sends %o as {}', async (value) => {
  const { request, logs } = await serveHandler(() => value)
  expect([(await request('/')).status, logs[0].err.message]).toEqual([
    500,
    expect.stringContaining('would be sent as {}'),
  ])
})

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

it.each([['a'], ['é'], [Buffer.from('a')], [undefined]])(
  'writes a header in latin1, beside the body %o',
  async (body) => {
    const { open } = await serveHandler(({ res }) => (res.setHeader('x-name', 'é'), body))
    const { send, until } = await open()
    send(head('GET /'))
    expect(await until(/\r\n\r\n/)).toContain('x-name: é\r\n')
  },
)

describe('a multipart form', () => {
  async function send(...parts) {
    const handle = async ({ body }) => ({ note: body.note, name: body.file.filename, text: await body.file.text() })
    const body = { file: UploadedFile, note: { type: String, optional: true } }
    const { post } = await serve(ingress({ endpoints: [endpoint.post('/', { body }, handle)] }))
    const bytes = parts.flatMap(([about, content]) => [
      `--b\r\nContent-Disposition: form-data; ${about}\r\n\r\n`,
      content,
      '\r\n',
    ])
    const form = Buffer.concat([...bytes, '--b--'].map((piece) => Buffer.from(piece)))
    return post('/', form, { 'content-type': 'multipart/form-data; boundary=b' })
  }
  const labelled = (charset) => `name="file"; filename="a"\r\nContent-Type: text/plain; charset=${charset}`

  it.each([
    ['windows-1252', Buffer.from([0x80, 0xe9])],
    ['utf-16le', Buffer.from('€é', 'utf16le')],
  ])('has its file read as %s when it is labelled so', async (charset, bytes) => {
    expect((await send([labelled(charset), bytes])).body.text).toBe('€é')
  })

  it('is refused for a latin1 field, even beside a file that holds U+FFFD', async () => {
    const answer = await send(['name="note"', Buffer.from('é', 'latin1')], [labelled('utf-8'), '\uFFFD'])
    expect([answer.status, answer.body.detail]).toEqual([400, expect.stringContaining('"note"')])
  })

  it('keeps a quote in the name of a file', async () => {
    expect((await send(['name="file"; filename="a%22b"', 'x'])).body.name).toBe('a"b')
  })
})
