// What each runtime's server makes of heads that no client library would send, and what it sends back.
import { once } from 'node:events'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { createServer, get } from 'node:http'
import { connect, createServer as createHttp2Server } from 'node:http2'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { buffer, text } from 'node:stream/consumers'
import { connect as connectTls } from 'node:tls'
import { brotliCompressSync, deflateSync, gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import ingress, { endpoint } from 'ingress'
import { apiKey, Authenticate, authentication, basic } from 'ingress/auth'
import { staticFiles } from 'ingress/static'
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import { selfSigned } from './support/engines.ts'
import { writeFiles } from './support/install.ts'
import { freePort, launch } from './support/programs.ts'
import { binaryOf, nodeOf, workerdConfig } from './support/runtimes.ts'
import { head, open, scratch, serve } from './support/serve.ts'

const listen = (port) => `await app.listen(${port}, '127.0.0.1')`
const at = (port) => `port: ${port}, hostname: '127.0.0.1'`

const SERVERS = {
  Node: ['node', listen],
  'Node 24': ['node24', listen],
  'Bun, listen': ['bun', listen],
  'Deno, listen': ['deno', listen],
  'Bun.serve': ['bun', (port) => `Bun.serve({ fetch: app.fetch, ${at(port)} })`],
  'Deno.serve': ['deno', (port) => `Deno.serve({ ${at(port)} }, app.fetch)`],
  workerd: ['workerd', () => 'export default { fetch: app.fetch }'],
}

/** What a server decides or hides before the app sees the request. docs/runtimes.md lists the same. */
const CANNOT = {
  'do without a Host': ['workerd'],
  'answer OPTIONS *': ['Bun, listen', 'Bun.serve', 'Deno.serve'],
  "go by a target's host": ['Bun.serve', 'workerd'],
  'answer an unknown coding with 501': ['Bun.serve'],
}

const COMMANDS = {
  node: async () => [process.execPath, ['worker.js']],
  node24: async () => [await nodeOf(24), ['worker.js']],
  bun: async () => [await binaryOf('bun'), ['worker.js']],
  deno: async () => [await binaryOf('deno'), ['run', '-A', 'worker.js']],
  workerd: async () => [await binaryOf('workerd'), ['serve', 'config.capnp']],
}

/** Runs test/programs/wire.js, served by one line, until it answers at an address. Gives a function that ends it. */
async function start(runtime, line, address) {
  const folder = await mkdtemp(join(tmpdir(), 'ingress-wire-'))
  await writeFiles(folder, { 'package.json': { type: 'module' }, 'config.capnp': workerdConfig(address.port) })
  await build({
    stdin: { contents: `import app from './wire.js'\n${line}`, resolveDir: 'test/programs' },
    outfile: join(folder, 'worker.js'),
    bundle: true,
    format: 'esm',
    platform: 'node',
  })
  const [command, args] = await COMMANDS[runtime]()
  const program = launch(command, args, { cwd: folder, env: { DENO_NO_UPDATE_CHECK: '1' } })
  const stop = () => program.stop('SIGKILL').then(() => rm(folder, { recursive: true }))
  await vi
    .waitFor(() => read(address, '/'), 30_000)
    .catch(() => stop().then(() => Promise.reject(new Error(program.output))))
  return stop
}

/** A GET whose answer is left as it came. */
async function read(address, path, headers = {}) {
  const [response] = await once(get({ host: '127.0.0.1', ...address, path, headers, agent: false }), 'response')
  return { status: response.statusCode, headers: response.headers, bytes: await buffer(response) }
}

async function exchange(port, lines, body = '') {
  const { send, closed } = await open(port)
  send(`${[...lines, 'Connection: close'].join('\r\n')}\r\n\r\n${body}`)
  const answer = await closed
  const end = answer.indexOf('\r\n\r\n')
  return { status: Number(answer.slice(9, 12)), head: answer.slice(0, end).toLowerCase(), body: answer.slice(end + 4) }
}

async function upstream(listener) {
  const server = createServer(listener).listen(0, '127.0.0.1')
  onTestFinished(() => void server.close().closeAllConnections())
  await once(server, 'listening')
  return { server, url: `http://127.0.0.1:${server.address().port}/` }
}

const PLAIN = Buffer.from('hello'.repeat(20))
/** A zstd frame that holds its bytes in one raw block. */
const zstd = (bytes) => Buffer.from([0x28, 0xb5, 0x2f, 0xfd, 0x20, 100, 0x21, 0x03, 0, ...bytes])
const CODED = {
  gzip: gzipSync(PLAIN),
  GZIP: gzipSync(PLAIN),
  'x-gzip': gzipSync(PLAIN),
  deflate: deflateSync(PLAIN),
  br: brotliCompressSync(PLAIN),
  zstd: zstd(PLAIN),
  compress: Buffer.from('unknown'),
  'gzip, br': brotliCompressSync(gzipSync(PLAIN)),
  'gzip, identity': gzipSync(PLAIN),
  'compress, gzip': gzipSync('unknown'),
}

for (const [name, [runtime, lineFor]] of Object.entries(SERVERS)) {
  describe(`on ${name}`, { tags: runtime === 'node' ? [] : ['slow'] }, () => testServer(name, runtime, lineFor))
}

function testServer(name, runtime, lineFor) {
  let [port, stop] = []
  const ask = (...lines) => exchange(port, lines)
  const can = (what) => !CANNOT[what].includes(name)

  beforeAll(async () => {
    port = await freePort()
    stop = await start(runtime, lineFor(port), { port })
  }, 180_000)
  afterAll(() => stop?.())

  describe('the target', () => {
    it.each(['*admin/users', '*/admin/users', '*', 'admin/users', '?a=/healthz'])('%s is a 400', async (target) => {
      expect((await ask(`GET ${target} HTTP/1.1`, 'Host: a')).status).toBe(400)
    })

    it('is a success as the * of OPTIONS', async () => {
      const { status } = await ask('OPTIONS * HTTP/1.1', 'Host: a')
      expect(can('answer OPTIONS *') ? [204] : [400, 404]).toContain(status)
    })

    it.each([
      ['//a/healthz', 404, 'No route'],
      ['http://a/healthz', 200, 'healthy'],
      ['http://a?b=/internal', 200, 'root'],
      ['http://a/admin/users', 401, 'Unauthorized'],
    ])('%s is routed by its path', async (target, status, body) => {
      expect(await ask(`GET ${target} HTTP/1.1`, 'Host: a')).toMatchObject({
        status,
        body: expect.stringContaining(body),
      })
    })

    it.each(['http', 'https'])('names the host, but as an %s URL does not make the request secure', async (scheme) => {
      const host = can("go by a target's host") ? 'real.example' : 'other.example'
      const { body } = await ask(`GET ${scheme}://real.example/url HTTP/1.1`, 'Host: other.example')
      expect(body).toContain(JSON.stringify({ href: `http://${host}/url`, secure: false }))
    })
  })

  describe('the Host', () => {
    it.each([
      ['/healthz', 200],
      ['/public/a/internal', 404],
    ])('may be left out of HTTP/1.0, where %s is a %i', async (path, status) => {
      expect((await ask(`GET ${path} HTTP/1.0`)).status).toBe(can('do without a Host') ? status : 400)
    })

    it.each(['x/internal?', 'x/internal#', 'x\\internal?', 'x?', 'a b', 'a b/c', 'u@a', 'a, b', 'a:b', '[::1', 'é'])(
      '%s is a 400, before and after a good one',
      async (host) => {
        const statuses = []
        for (const one of [host, 'x', host]) statuses.push((await ask('GET /healthz HTTP/1.1', `Host: ${one}`)).status)
        expect(statuses).toEqual([400, 200, 400])
      },
    )

    it('is a 400 when it comes twice', async () => {
      expect((await ask('GET /healthz HTTP/1.1', 'Host: a', 'Host: b')).status).toBe(400)
    })

    it.each(['a', 'EX.example:80', 'my_service:3000', '127.0.0.1', '[::1]:8080', 'a.example.', '%2Ftmp%2Fa.sock'])(
      '%s is taken',
      async (host) => {
        expect((await ask('GET /healthz HTTP/1.1', `Host: ${host}`)).body).toBe('healthy')
      },
    )
  })

  it('reads a chunked body, and refuses one in any other transfer coding', async () => {
    const post = (coding) =>
      exchange(
        port,
        ['POST /echo HTTP/1.1', 'Host: a', 'Content-Type: application/json', `Transfer-Encoding: ${coding}`],
        '3\r\n[1]\r\n0\r\n\r\n',
      )
    expect((await post('chunked')).body).toBe('[1]')
    expect((await post('gzip, chunked')).status).toBe(can('answer an unknown coding with 501') ? 501 : 400)
  })

  it("has the web's Request for TRACE", async () => {
    expect(await ask('TRACE /method HTTP/1.1', 'Host: a')).toMatchObject({ status: 200, body: 'TRACE' })
  })

  it('reads two Cookie headers as one', async () => {
    const { body } = await ask('GET /cookies HTTP/1.1', 'Host: a', 'Cookie: a=1; list=x, y', 'Cookie: b=2')
    expect(JSON.parse(body)).toEqual({ cookies: { a: '1', list: 'x, y', b: '2' }, line: 'a=1; list=x, y; b=2' })
  })

  it('gives no length for the HEAD of a stream, and the true one for that of a text', async () => {
    expect(await ask('HEAD /stream HTTP/1.1', 'Host: a')).toEqual({
      status: 200,
      head: expect.not.stringContaining('content-length'),
      body: '',
    })
    expect((await ask('HEAD /healthz HTTP/1.1', 'Host: a')).head).toContain('content-length: 7')
  })

  it('aborts the signal when the client resets', async () => {
    const { server, url } = await upstream(() => {})
    const { send, socket } = await open(port)
    send(head(`GET /silent?url=${url}`))
    await once(server, 'request')
    socket.resetAndDestroy()
    await expect.poll(async () => String((await read({ port }, '/left')).bytes)).toBe('[1]')
  })

  describe('a fetched answer', () => {
    it.each(Object.keys(CODED).flatMap((coding) => ['whole', 'chunked'].map((how) => [coding, how])))(
      'in %s, sent %s, is labelled only if it is still coded',
      async (coding, how) => {
        const { url } = await upstream((_req, res) => {
          res.setHeader('content-encoding', coding)
          if (how === 'chunked') res.flushHeaders()
          res.end(CODED[coding])
        })
        const { status, headers, bytes } = await read({ port }, `/fetched?url=${url}`, { 'accept-encoding': coding })
        expect([
          [200, undefined, PLAIN],
          [200, coding, CODED[coding]],
        ]).toContainEqual([status, headers['content-encoding'], bytes])
      },
    )

    it('loses the headers of its connection', async () => {
      const given = { connection: 'X-Hop, keep-alive', 'x-hop': '1', 'proxy-connection': 'close', 'x-kept': '1' }
      const { url } = await upstream((_req, res) => res.writeHead(200, given).end('a'))
      const { headers } = await read({ port }, `/fetched?url=${url}`)
      expect([headers['x-hop'], headers['proxy-connection'], headers['x-kept']]).toEqual([undefined, undefined, '1'])
    })
  })
}

it.each([
  ['deno', (path) => `Deno.serve({ path: '${path}' }, app.fetch)`],
  ['bun', (path) => `Bun.serve({ unix: '${path}', fetch: app.fetch })`],
])('routes on a Unix socket of %s', { tags: ['slow'], timeout: 180_000 }, async (runtime, lineFor) => {
  const socketPath = join(await scratch(), 'socket')
  onTestFinished(await start(runtime, lineFor(socketPath), { socketPath }))
  const ask = async (path) => String((await read({ socketPath }, path, { host: 'a' })).bytes)
  expect([await ask('/healthz'), await ask('/url')]).toEqual(['healthy', '{"href":"http://a/url","secure":false}'])
})

it(
  'knows a request with no Host to be secure under Bun.serve with TLS',
  { tags: ['slow'], timeout: 180_000 },
  async () => {
    const [plain, secure, { key }] = [await freePort(), await freePort(), await selfSigned()]
    const tls = JSON.stringify({ key: String(key), cert: String(key) })
    const lines = `Bun.serve({ fetch: app.fetch, ${at(secure)}, tls: ${tls} })\nBun.serve({ fetch: app.fetch, ${at(plain)} })`
    onTestFinished(await start('bun', lines, { port: plain }))
    const socket = connectTls({ host: '127.0.0.1', port: secure, rejectUnauthorized: false })
    socket.write('GET /url HTTP/1.0\r\n\r\n')
    expect(await text(socket)).toContain('{"href":"https://localhost/url","secure":true}')
  },
)

describe('a guard on a prefix', () => {
  it('is not passed with the credentials of the root, by a target that begins with a star', async () => {
    const admin = ingress({ endpoints: [endpoint.get('users', () => 'users')] }).use(Authenticate())
    const { app } = await serve(
      ingress()
        .use(authentication(apiKey({ header: 'x-key', verify: () => ({ id: 'customer' }) })))
        .use('/admin', authentication(basic({ verify: () => undefined })))
        .use('/admin', admin),
    )
    const ask = async (target) => (await exchange(app.port, [`GET ${target} HTTP/1.1`, 'Host: a', 'X-Key: 1'])).status
    expect([await ask('/admin/users'), await ask('*admin/users')]).toEqual([401, 400])
  })

  it.each([
    [{ ':path': '/admin/secret.txt' }, 403],
    [{ ':path': 'admin/secret.txt' }, 400],
    [{ ':path': './admin/secret.txt' }, 400],
    [{ ':path': 'http://a/admin/secret.txt' }, 400],
    [{ ':path': '/open.txt', ':authority': 'u@a' }, 400],
    [{ ':path': '*', ':method': 'OPTIONS' }, 204],
  ])('is not passed over HTTP/2, where %j is a %i', async (headers, status) => {
    const folder = await scratch()
    await writeFiles(folder, { 'admin/secret.txt': 'secret' })
    await writeFile(join(folder, 'open.txt'), 'open')
    const { app } = await serve(
      ingress({ server: createHttp2Server() })
        .use('/admin', () => false)
        .use(staticFiles(folder)),
    )
    const session = connect(app.url)
    onTestFinished(() => session.destroy())
    const stream = session.request({ ':scheme': 'x', ...headers }, { endStream: true })
    const [answer] = await once(stream, 'response')
    expect([answer[':status'], await text(stream)]).toEqual([status, expect.not.stringMatching(/^secret/)])
  })
})
