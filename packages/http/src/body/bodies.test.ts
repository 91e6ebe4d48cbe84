import { Readable } from 'node:stream'
import { buffer } from 'node:stream/consumers'
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib'
import fc from 'fast-check'
import ingress, { Context, endpoint, HttpError, Int, ParseBody, Route, UploadedFile, Use } from 'ingress'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { head, recorder, serve, serveHandler } from '../../../../test/support/serve.ts'

const FORM = 'application/x-www-form-urlencoded'

class Bodies {
  @Route('echo', 'POST', 'DELETE')
  echo(@Route.Body() body: unknown = 'absent') {
    return { body }
  }
  @Route.Post('fields')
  fields(
    @Route.Body('n') n: Int,
    @Route.Body('tags', { type: [String] }) tags = [],
    @Route.Body('note') note: string = '',
  ) {
    return [n, tags, note]
  }
  @Route.Post('bytes')
  bytes(@Route.Body() bytes: Buffer) {
    return bytes
  }
  @Route.Post('signed')
  @Use(async (context, next) => {
    await context.readBody()
    return next()
  })
  signed(@Route.Body() bytes: Buffer, @Route.Body('n') n: Int, context: Context) {
    return [bytes.toString(), n, context.rawBody === bytes]
  }
  @Route.Post('stream')
  @ParseBody({ maxBytes: 100 })
  stream(@Route.Body() stream: Readable) {
    return buffer(stream)
  }
  @Route.Post('file')
  file(@Route.Body() file: UploadedFile) {
    return file.stream()
  }
  @Route.Post('small')
  @ParseBody({ maxBytes: 10, timeout: 100 })
  small({ requestBody }) {
    return { body: requestBody }
  }
  @Route.Post('guarded')
  @Use(() => Promise.reject(new HttpError(403)))
  guarded(@Route.Body() _body: unknown) {}
  @Route.Post('unread')
  unread() {
    return 'ok'
  }
}

const start = (options = {}) => serve(ingress({ controllers: [Bodies], ...options }))
const typed = (type, more = {}) => ({ 'content-type': type, ...more })
const utf16 = (text) => Buffer.from(text, 'utf16le')
const chunked = (...chunks) =>
  `${chunks.map((chunk) => `${chunk.length.toString(16)}\r\n${chunk}\r\n`).join('')}0\r\n\r\n`

describe('what is read like clean input', () => {
  const JSON_TEXT = '{"a":"größe €"}'
  const FORM_TEXT = 'a=gr%C3%B6%C3%9Fe+%E2%82%AC'
  it.each([
    ['a UTF-8 mark', `\uFEFF${JSON_TEXT}`, {}],
    ['CRLF', `{\r\n"a": "größe €"\r\n}\r\n`, {}],
    ['UTF-16LE with a mark', utf16(`\uFEFF${JSON_TEXT}`), typed('application/json; charset=utf-8')],
    ['UTF-16BE with a mark', utf16(`\uFEFF${JSON_TEXT}`).swap16(), {}],
    ['declared UTF-16', utf16(JSON_TEXT), typed('application/json; charset="UTF-16"')],
    [
      'declared windows-1252',
      Buffer.from('{"a":"gr\xf6\xdfe \x80"}', 'latin1'),
      typed('application/json;charset=windows-1252'),
    ],
    ['a +json type', JSON_TEXT, typed('Application/VND.api+JSON')],
    ['gzip', gzipSync(JSON_TEXT), { 'content-encoding': 'gzip' }],
    ['deflate', deflateSync(JSON_TEXT), { 'content-encoding': 'deflate' }],
    ['bare deflate', deflateRawSync(JSON_TEXT), { 'content-encoding': 'deflate' }],
    ['gzip, then br', brotliCompressSync(gzipSync(JSON_TEXT)), { 'content-encoding': 'gzip, BR' }],
    ['a form with a mark and a line end', `\uFEFF${FORM_TEXT}\r\n`, typed(FORM)],
    ['a form in UTF-16', utf16(`\uFEFF${FORM_TEXT}\r\n`), typed(FORM)],
    ['a form in windows-1252', 'a=gr%F6%DFe+%80', typed(`${FORM}; charset=cp1252`)],
  ])('%s', async (_name, body, headers) => {
    expect((await (await start()).post('/echo', body, headers)).body).toEqual({ body: { a: 'größe €' } })
  })

  it('text, and JSON with no type', async () => {
    const { post, request } = await start()
    expect((await post('/echo', 'a\r\nb', typed('text/csv'))).body).toEqual({ body: 'a\r\nb' })
    expect((await request('/echo', { method: 'POST', body: Buffer.from('[1]') })).body).toEqual({ body: [1] })
  })
})

it.each([
  ['a bad value', '{"a:[":\n tru}', {}, 400, 'position 9 (line 2, column 2)'],
  ['a trailing comma', '{"a":1,}', {}, 400, 'position 7'],
  ['an early end', '{"a":', {}, 400, 'position 5'],
  ['invalid UTF-8', Buffer.from('{"a":"\xe4"}', 'latin1'), {}, 400, 'not valid utf-8'],
  ['UTF-8 labelled ASCII', '"ä"', typed('application/json; charset=us-ascii'), 400, 'not valid ascii'],
  ['unmarked UTF-16', utf16('a=1'), typed(FORM), 400, 'UTF-16'],
  ['a __proto__ key', '{"a":[{"\\u005f_proto__":{}}]}', {}, 400, '__proto__'],
  ['a __proto__ field', '__proto__[]=1', typed(FORM), 400, '__proto__'],
  ['deep nesting', `${'['.repeat(257)}${']'.repeat(257)}`, {}, 400, 'deeper than 256'],
  ['JSON labelled as a form', '{"a":1}', typed(FORM), 400, FORM],
  ['a broken escape', 'a=100%', typed(FORM), 400, 'percent-encoding'],
  ['broken gzip', gzipSync('{"a":1}').subarray(0, 15), { 'content-encoding': 'gzip' }, 400, 'not valid gzip'],
  ['a gzip bomb', gzipSync(Buffer.alloc(2 ** 25)), { 'content-encoding': 'gzip' }, 413, '1048576'],
  ['an unknown type', '<a/>', typed('application/xml'), 415, 'application/xml'],
  ['bytes for a parsed parameter', 'x', typed('application/octet-stream'), 415, 'octet-stream'],
  ['an unknown charset', '{}', typed('application/json; charset=klingon'), 415, 'klingon'],
  ['UTF-32', Buffer.from('fffe000031000000', 'hex'), {}, 415, 'utf-32'],
  ['an unknown coding', '{}', { 'content-encoding': 'zstd' }, 415, 'zstd'],
])('refuses %s, and names the cause', async (_name, body, headers, status, cause) => {
  expect(await (await start()).post('/echo', body, headers)).toMatchObject({
    status,
    body: { detail: expect.stringContaining(cause) },
  })
})

it('takes 256 levels, and brackets or "__proto__" inside strings', async () => {
  const text = `${'['.repeat(256)}"\\"${'['.repeat(300)}","__proto__"${']'.repeat(256)}`
  expect((await (await start()).post('/echo', text)).text).toBe(`{"body":${text}}`)
})

it('takes an empty body as absent, whatever its label', async () => {
  const { request, open, post } = await start()
  expect((await request('/echo', { method: 'DELETE', headers: typed('application/json') })).body).toEqual({
    body: 'absent',
  })
  const client = await open()
  client.send(head('POST /echo', typed('image/png', { 'transfer-encoding': 'chunked' })) + chunked())
  expect(await client.until(/\}$/)).toContain('{"body":"absent"}')
  expect((await post('/fields', '')).body.errors).toEqual([{ in: 'body', name: 'n', message: 'is required' }])
})

it.each([
  ['{"n":1,"tags":["a",2],"note":true}', 'application/json', [1, ['a', '2'], 'true']],
  ['n=1&tags=a', FORM, [1, ['a'], '']],
  ['n=1&note=a&note=b', FORM, 'must be given once'],
  ['{"n":1,"note":null}', 'application/json', 'must be text, got null'],
  ['{"n":9007199254740993}', 'application/json', 'exactly'],
  ['{"n":1}', 'text/plain', 'read as text/plain'],
])('binds the fields of %s as %s', async (text, type, expected) => {
  const { body } = await (await start()).post('/fields', text, typed(type))
  expect(typeof expected === 'string' ? body.detail : body).toEqual(
    typeof expected === 'string' ? expect.stringContaining(expected) : expected,
  )
})

it.each(['/bytes', '/stream', '/file'])('gives the exact bytes of any type at %s', async (path) => {
  const { post } = await start()
  expect((await post(path, '{ not json')).text).toBe('{ not json')
  expect((await post(path, gzipSync('<a/>'), typed('application/xml', { 'content-encoding': 'gzip' }))).text).toBe(
    '<a/>',
  )
})

it('keeps the raw bytes beside the parsed body, read once', async () => {
  expect((await (await start()).post('/signed', '{ "n" : 1 }')).body).toEqual(['{ "n" : 1 }', 1, true])
})

it.each([
  [{ allow: ['text/*', 'application/*+json'] }, '{}', {}, 415],
  [{ allow: 'application/json' }, '{}', typed('application/json; charset=utf-8'), {}],
  [{ override: 'application/json' }, '[1]', typed('text/plain'), [1]],
  [{ defaultContentType: 'text/plain' }, '[1]', typed(''), '[1]'],
  [{ parse: 'gunzip' }, gzipSync('a'), { 'content-encoding': 'gzip' }, { type: 'Buffer', data: [97] }],
  [{ parse: false }, 'a', { 'content-encoding': 'gzip' }, { type: 'Buffer', data: [97] }],
  [{ output: 'file' }, 'abc', typed('image/png'), { field: '', filename: '', type: 'image/png', size: 3 }],
])('follows the option %j', async (body, sent, headers, expected) => {
  const { post } = await serveHandler(async (context) => ({ body: await context.readBody() }), { body })
  const answer = await post('/', sent, headers)
  expect(answer.status === 200 ? answer.body.body : answer.status).toEqual(expected)
})

it('refuses a limit that is not a number, where it is given', () => {
  expect(() => ParseBody({ maxBytes: '1mb' })).toThrow("maxBytes cannot be '1mb'")
  expect(() => ingress({ body: { limit: 1 } })).toThrow('limit is not one of')
})

it("holds a route's limit even when middleware has read the body first", async () => {
  const { post } = await serve(
    ingress(Bodies).use(async (context, next) => {
      await context.readBody()
      return next()
    }),
  )
  expect([(await post('/small', '"123456789"')).status, (await post('/bytes', '[ 1 ]')).text]).toEqual([413, '[ 1 ]'])
})

it.each(['GET', 'POST'])("still ends a %s request's stream for whoever listens to it", async (method) => {
  const events = []
  const { request } = await serveHandler(async (context) => {
    context.req.on('end', () => events.push('end')).on('close', () => events.push('close'))
    return [await context.readBody()]
  })
  await request('/', { method, body: method === 'POST' ? 'x' : undefined })
  await expect.poll(() => events).toEqual(['end', 'close'])
})

describe('limits', () => {
  it.each([
    ['"12345678"', 200],
    ['"123456789"', 413],
  ])('answers %s with %i, with a length or chunked', async (text, status) => {
    const { post, open } = await start()
    expect((await post('/small', text)).status).toBe(status)
    const client = await open()
    client.send(head('POST /small', { 'transfer-encoding': 'chunked' }) + chunked(text.slice(0, 5), text.slice(5)))
    expect(await client.until(/\}$/)).toContain(`HTTP/1.1 ${status}`)
  })

  it.each(['keep-alive', 'close'])(
    'lets a client that sends everything first read the 413 (%s)',
    async (connection) => {
      const client = await (await start()).open()
      client.socket.pause()
      client.send(head('POST /small', { 'content-length': 2 ** 25, connection }))
      const failure = await new Promise((resolve) => client.socket.write(Buffer.alloc(2 ** 25), resolve))
      client.socket.resume()
      expect([failure ?? null, await client.until(/\}$/)]).toEqual([null, expect.stringContaining('HTTP/1.1 413')])
    },
  )

  it('keeps the connection in step after a body was refused halfway', async () => {
    const client = await (await start()).open()
    client.send(
      head('POST /stream', { 'transfer-encoding': 'chunked' }) +
        chunked('x'.repeat(200_000), 'y'.repeat(200_000)) +
        head('POST /unread'),
    )
    expect(await client.until(/ok$/)).toMatch(/^HTTP\/1.1 413[^]*HTTP\/1.1 200/)
  })

  it('answers 408 to a body that stalls, and closes', async () => {
    const client = await (await start()).open()
    client.send(`${head('POST /small', { 'content-length': 5 })}"1`)
    expect(await client.closed).toMatch(/^HTTP\/1.1 408[^]*100 ms/)
  })
})

it.each([
  ['/echo', 2, 100],
  ['/guarded', 2, 403],
  ['/small', 11, 413],
  ['/unread', 2, 200],
  ['/nothing', 2, 404],
])('meets Expect: 100-continue at %s, for %i bytes, with %i', async (path, length, status) => {
  const client = await (await start()).open()
  client.send(head(`POST ${path}`, { expect: '100-continue', 'content-length': length }))
  expect(await client.until(/\r\n\r\n/)).toMatch(new RegExp(`^HTTP/1.1 ${status}`))
  if (status !== 100) return
  client.send('[]')
  expect(await client.until(/\}$/)).toContain('{"body":[]}')
})

it(
  'never fails or hangs, whatever the bytes and wherever they are cut',
  { tags: ['slow'], timeout: 60_000 },
  async () => {
    const { logger, logs } = recorder()
    const { open } = await start({ logger })
    const part = (disposition, content) => `--b\r\nContent-Disposition: form-data; ${disposition}\r\n\r\n${content}\r\n`
    const SAMPLES = [
      ['application/json', '{"a":[1,"größe",{"b":null}]}'],
      [FORM, 'a=1&b[]=%C3%A4&c'],
      ['text/plain', 'größe'],
      [
        'multipart/form-data; boundary=b',
        `${part('name="a"', 'ä')}${part('name="f"; filename="x"', 'y')}${part('name="g"; filename="z"', '')}--b--\r\n`,
      ],
    ]
    const CODINGS = { identity: (bytes) => bytes, gzip: gzipSync, deflate: deflateSync, br: brotliCompressSync }
    const edits = fc.array(fc.tuple(fc.nat(), fc.nat(8), fc.uint8Array({ maxLength: 4 })), { maxLength: 2 })
    const mangle = (bytes, changes) =>
      changes.reduce(
        (so, [at, cut, put]) =>
          Buffer.concat([so.subarray(0, at % (so.length + 1)), put, so.subarray((at % (so.length + 1)) + cut)]),
        bytes,
      )

    const property = fc.asyncProperty(
      fc.constantFrom(...SAMPLES),
      fc.constantFrom('', '', '', '; charset=utf-16', '; charset=shift_jis'),
      fc.constantFrom('identity', 'identity', ...Object.keys(CODINGS)),
      fc.tuple(edits, edits, fc.boolean()),
      fc.integer({ min: 1, max: 60 }),
      async ([type, sample], charset, coding, [before, after, intact], size) => {
        const bytes = mangle(CODINGS[coding](mangle(Buffer.from(sample), before)), intact ? [] : after)
        const client = await open()
        client.send(
          head('POST /echo', typed(type + charset, { 'content-encoding': coding, 'transfer-encoding': 'chunked' })),
        )
        for (let at = 0; at < bytes.length; at += size) {
          const piece = bytes.subarray(at, at + size)
          client.send(Buffer.concat([Buffer.from(`${piece.length.toString(16)}\r\n`), piece, Buffer.from('\r\n')]))
          await new Promise(setImmediate)
        }
        client.send(chunked())
        expect(await client.until(/\r\n\r\n/)).toMatch(/^HTTP\/1.1 (200|400|415)/)
        client.socket.destroy()
      },
    )
    await fc.assert(property, { seed: 3, numRuns: 1500 })
    expect(logs).toEqual([])
  },
)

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
