import { PassThrough, Readable } from 'node:stream'
import { gzipSync } from 'node:zlib'
import { html, redirect } from 'ingress'
import { describe, expect, it } from 'vitest'
import { deferred, head, serveHandler } from '../../../../test/support/serve.ts'

const TEXT = 'text/plain; charset=utf-8'
const HTML = 'text/html; charset=utf-8'
const JSON_TYPE = 'application/json; charset=utf-8'
const BYTES = 'application/octet-stream'

async function* letters() {
  yield 'a'
  yield Buffer.from('b')
}

it.each([
  ['text', () => 'größe', 200, TEXT, 'größe'],
  ['empty text', () => '', 200, TEXT, ''],
  ['text that only begins like markup', () => '<b> is bold', 200, TEXT, '<b> is bold'],
  ['markup', () => ' <p>hi</p>\n', 200, HTML, ' <p>hi</p>\n'],
  [
    'the html tag',
    () => html`<ul title="${'"\''}">${['<', null, html`<li>${0}</li>`]}</ul>`,
    200,
    HTML,
    '<ul title="&quot;&#39;">&lt;<li>0</li></ul>',
  ],
  ['an object with a bigint', () => ({ n: 2n ** 64n }), 200, JSON_TYPE, '{"n":"18446744073709551616"}'],
  ['zero', () => 0, 200, JSON_TYPE, '0'],
  ['false', async () => false, 200, JSON_TYPE, 'false'],
  ['part of a typed array', () => new Uint8Array([96, 97, 98]).subarray(1), 200, BYTES, 'ab'],
  ['a Node stream', () => Readable.from(letters()), 200, BYTES, 'ab'],
  ['a web stream', () => new Blob(['ab']).stream(), 200, BYTES, 'ab'],
  ['an async iterable', letters, 200, BYTES, 'ab'],
  ['a Blob', () => new Blob(['a,b'], { type: 'text/csv' }), 200, 'text/csv', 'a,b'],
  ['a Response', () => new Response('made', { status: 201, headers: { 'content-type': 'x/y' } }), 201, 'x/y', 'made'],
  [
    'a plain Response, under a status',
    ({ res }) => {
      res.statusCode = 201
      return Response.json(1)
    },
    201,
    'application/json',
    '1',
  ],
  ['undefined', () => undefined, 204, undefined, ''],
  [
    'null, after setting the body',
    (context) => {
      context.body = [1]
      return null
    },
    200,
    JSON_TYPE,
    '[1]',
  ],
  ['nothing, with a status of 200', ({ res }) => void (res.statusCode = 200), 200, undefined, ''],
  [
    'a type of its own',
    ({ res }) => {
      res.setHeader('content-type', 'image/svg+xml')
      return '<svg/>'
    },
    200,
    'image/svg+xml',
    '<svg/>',
  ],
  [
    'a body under 204',
    ({ res }) => {
      res.statusCode = 204
      return 'x'
    },
    204,
    undefined,
    '',
  ],
  ['a response that it ended', ({ res }) => res.end('mine'), 200, undefined, 'mine'],
  ['a response that it pipes to', ({ res }) => void Readable.from(letters()).pipe(res), 200, undefined, 'ab'],
  [
    'nothing, to answer later',
    (context) => {
      context.respond = false
      setImmediate(() => context.res.end('later'))
    },
    200,
    undefined,
    'later',
  ],
])('sends %s', async (name, handler, status, type, text) => {
  const { request, logs } = await serveHandler(handler)
  const answer = await request('/')
  expect([answer.status, answer.headers['content-type'], answer.text, logs]).toEqual([status, type, text, []])
  expect(answer.headers['content-length'] ?? `${Buffer.byteLength(text)}`).toBe(`${Buffer.byteLength(text)}`)
  expect(answer.headers['content-security-policy']).toBe(name === 'markup' ? "script-src 'none'" : undefined)
})

it('redirects, and keeps text in the URL from becoming a header', async () => {
  const { request } = await serveHandler(({ query }) => redirect(query.to, 303))
  const answer = await request(`/?to=${encodeURIComponent('/größe?a=%20\r\nx: y')}`)
  expect(answer).toMatchObject({ status: 303, headers: { location: '/gr%C3%B6%C3%9Fe?a=%20%0D%0Ax:%20y' } })
})

it('passes on a fetched Response without its stale coding, and with each cookie', async () => {
  const upstream = await serveHandler(({ res }) => {
    res.setHeader('content-encoding', 'gzip').setHeader('set-cookie', ['a=1', 'b=2'])
    return gzipSync('hello')
  })
  const { app } = await serveHandler(() => fetch(upstream.app.url))
  const response = await fetch(app.url)
  expect([await response.text(), response.headers.getSetCookie()]).toEqual(['hello', ['a=1', 'b=2']])
})

it('sets cookies, and reads back only signed ones that hold, under any of the secrets', async () => {
  const handler = (context) => {
    context.setCookie('user', 'a; b', { signed: true, maxAge: 60 })
    return { ...context.signedCookies }
  }
  const old = await serveHandler(handler, { cookies: { secret: 'old' } })
  const header = (await old.request('/')).headers['set-cookie']
  expect(header).toMatch(/^user=a%3B%20b\.[\w-]{43}; Max-Age=60; Path=\/; HttpOnly; SameSite=Lax$/)

  const [cookie] = header.split(';')
  const { request } = await serveHandler(handler, { cookies: { secret: ['new', 'old'] } })
  const read = async (text) => (await request('/', { headers: { cookie: text } })).body
  expect(await read(cookie)).toEqual({ user: 'a; b' })
  expect(await read(`${cookie.replace('=a', '=x')}; ${cookie.replace('user', 'admin')}; plain=1`)).toEqual({})
})

describe('pipelined requests', () => {
  it('are answered in order', async () => {
    const second = deferred()
    const { open } = await serveHandler(({ query }) => {
      if (query.n === '1') return second.then(() => 'first')
      second.resolve()
      return letters()
    })
    const client = await open()
    client.send(head('GET /?n=1') + head('GET /?n=2') + head('GET /none'))
    expect(await client.until(/\}$/)).toMatch(/first[^]*a\r\n1\r\nb[^]*404/)
  })

  it('all end when the client leaves while they wait their turn', async () => {
    const counts = { made: 0, aborted: 0, disposed: 0 }
    const services = [
      {
        provide: 'r',
        useFactory: () => {
          counts.made++
          return { [Symbol.dispose]: () => void counts.disposed++ }
        },
      },
    ]
    const handler = ({ scope, signal, query }) => {
      scope.get('r')
      signal.addEventListener('abort', () => counts.aborted++)
      return query.quick ? 'quick' : new PassThrough()
    }
    const client = await (await serveHandler(handler, { services })).open()
    client.send((head('GET /') + head('GET /?quick=1')).repeat(10))
    await expect.poll(() => counts.made).toBe(20)
    client.socket.destroy()
    await expect.poll(() => counts).toEqual({ made: 20, aborted: 20, disposed: 20 })
  })
})

it.each([[{ tags: new Set(['a']) }], [[{ deep: new Map([['a', 1]]) }]]])('never sends %o as {}', async (value) => {
  const { request, logs } = await serveHandler(() => value)
  expect([(await request('/')).status, logs[0].err.message]).toEqual([
    500,
    expect.stringContaining('would be sent as {}'),
  ])
})

it.each([['a'], ['é'], [Buffer.from('a')], [undefined]])(
  'writes a header in latin1, beside the body %o',
  async (body) => {
    const { open } = await serveHandler(({ res }) => {
      res.setHeader('x-name', 'é')
      return body
    })
    const { send, until } = await open()
    send(head('GET /'))
    expect(await until(/\r\n\r\n/)).toContain('x-name: é\r\n')
  },
)
