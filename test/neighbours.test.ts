import { once } from 'node:events'
import { createServer } from 'node:https'
import { join } from 'node:path'
import compression from 'compression'
import cors from 'cors'
import { build } from 'esbuild'
import express from 'express'
import ingress, { endpoint, HttpError, Route, sse, Use } from 'ingress'
import { openapi } from 'ingress/openapi'
import { file, staticFiles } from 'ingress/static'
import { Upgrade, websockets } from 'ingress/ws'
import { describe, expect, it, onTestFinished } from 'vitest'
import { WebSocketServer } from 'ws'
import { openBrowser } from './support/browser.ts'
import { selfSigned } from './support/engines.ts'
import { writeFiles } from './support/install.ts'
import { lacks, launch } from './support/programs.ts'
import { project } from './support/project.ts'
import { head, scratch, serve, serveHandler } from './support/serve.ts'
import { dial } from './support/sockets.ts'

class Sockets {
  @Route.Upgrade('ours')
  async ours(upgrade: Upgrade) {
    ;(await upgrade.accept()).send('ours')
  }
  @Route.Post('echo')
  echo(@Route.Body() body: string) {
    return `${body.length} bytes`
  }
  @Route.Get('second')
  second() {
    return 'the second request'
  }
}

describe('websockets()', () => {
  it("leaves another library's upgrades to it", async () => {
    const { app } = await serve(ingress({ controllers: [Sockets] }).use(websockets()))
    const theirs = new WebSocketServer({ noServer: true })
    app.server.on('upgrade', (req, socket, first) => {
      if (req.url === '/theirs')
        theirs.handleUpgrade(req, socket, first, (open) => open.on('message', () => open.send('theirs')))
    })
    const [ours, other] = [await dial(`${app.url}/ours`), await dial(`${app.url}/theirs`)]
    other.socket.send('hello')
    expect([await ours.next(), await other.next()]).toEqual(['ours', 'theirs'])
  })

  it('never runs the body of a declined upgrade as a request', async () => {
    const { open } = await serve(ingress({ controllers: [Sockets] }).use(websockets()))
    const { send, closed } = await open()
    const body = head('GET /second', { connection: 'close' })
    const padding = Object.fromEntries(Array.from({ length: 1100 }, (_, index) => [`h${index}`, 1]))
    const headers = { connection: 'upgrade', upgrade: 'h2c', 'content-type': 'text/plain', ...padding }
    send(head('POST /echo', { ...headers, 'content-length': body.length }) + body)
    expect((await closed).match(/HTTP\/1.1 \d+|second request/g)).toHaveLength(1)
  })

  it('refuses a page on plain HTTP that dials the same host on HTTPS', async () => {
    const tls = await selfSigned()
    const { app } = await serve(ingress({ controllers: [Sockets], server: createServer(tls) }).use(websockets()))
    const from = (origin) => dial(`${app.url}/ours`, { origin, rejectUnauthorized: false })
    await expect(from(app.url.replace('https', 'http'))).rejects.toMatchObject({ status: 403 })
    expect(await (await from(app.url)).next()).toBe('ours')
  })
})

describe("a library that takes over the server's listeners, as socket.io does", () => {
  function takeOver({ server }) {
    const listeners = server.listeners('request')
    server.removeAllListeners('request').on('request', (req, res) => {
      if (req.url === '/theirs') setImmediate(() => res.end('theirs'))
      else for (const listener of listeners) listener.call(server, req, res)
    })
  }

  it.each([
    ['before the start', (app) => (takeOver(app), app)],
    ["in an addon's start", (app) => app.use({ start: takeOver })],
  ])('keeps its own paths, when it does so %s', async (_when, wire) => {
    const seen = []
    const app = wire(ingress().use((context) => void (seen.push(context.path), (context.body = 'ours'))))
    const { url } = await app.listen(0, '127.0.0.1')
    onTestFinished(() => app.close())
    expect([await (await fetch(`${url}/theirs`)).text(), await (await fetch(url)).text()]).toEqual(['theirs', 'ours'])
    expect(seen).toEqual(['/'])
  })

  it('finds nothing left on the server that answers for an app that failed to start', async () => {
    const failed = ingress().use({ start: () => Promise.reject(new Error('No database')) })
    const { server } = failed
    await expect(failed.start()).rejects.toThrow('No database')
    const app = ingress({ server }).use((context) => void (context.body = 'second'))
    onTestFinished(() => app.close())
    expect(await (await fetch((await app.listen(0, '127.0.0.1')).url)).text()).toBe('second')
  })
})

describe('connect middleware', () => {
  it('answers a preflight from where it stands on a controller', async () => {
    @Use(cors())
    class Shared {
      @Route.Put('a') put() {}
    }
    const { request } = await serve(ingress({ controllers: [Shared] }))
    const headers = { origin: 'http://page.test', 'access-control-request-method': 'PUT' }
    expect((await request('/a', { method: 'OPTIONS', headers })).headers['access-control-allow-origin']).toBe('*')
  })

  it("has Express's common helpers", async () => {
    const guard = (req, res, _next) =>
      res
        .status(401)
        .set('x-path', req.path)
        .json({ accept: req.get('Accept') })
    const { request } = await serveHandler(() => 'open', {}, guard)
    expect(await request('/?a=1')).toMatchObject({ status: 401, body: { accept: '*/*' }, headers: { 'x-path': '/' } })
  })

  it('hands over a body of a type that only it can parse', async () => {
    const endpoints = [endpoint.post('/', { body: { a: String } }, ({ body }) => body)]
    const xml = (req, _res, next) =>
      req.on('data', (data) => (req.body = { a: /<a>(.*)</.exec(data)[1] })).on('end', next)
    const { post } = await serve(ingress({ endpoints }).use(xml))
    expect((await post('/', '<a>1</a>', { 'content-type': 'application/xml' })).body).toEqual({ a: '1' })
  })

  it('cannot hold back events by compressing them', async () => {
    const events = async function* ({ signal }) {
      yield 'first'
      await once(signal, 'abort')
    }
    const noStore = (context, next) => (context.res.setHeader('cache-control', 'no-store'), next())
    const { app } = await serveHandler((context) => sse(events(context)), {}, noStore, compression({ threshold: 0 }))
    const response = await fetch(app.url)
    expect([response.headers.get('content-encoding'), response.headers.get('cache-control')]).toEqual([
      null,
      'no-store, no-transform',
    ])
    await response.body.cancel()
  })

  it('cannot compress a range', async () => {
    const { request } = await serveHandler(() => file('README.md'), {}, compression({ threshold: 0 }))
    const { status, headers } = await request('/', { headers: { range: 'bytes=0-1999', 'accept-encoding': 'gzip' } })
    expect([status, headers['content-encoding']]).toEqual([206, undefined])
  })

  it('sees the request close after the response has finished', async () => {
    let hasClosed = false
    const watch = (req, res, next) => (res.on('finish', () => req.on('close', () => (hasClosed = true))), next())
    const { open } = await serveHandler(() => 'a', {}, watch)
    ;(await open()).send(head('GET /'))
    await expect.poll(() => hasClosed).toBe(true)
  })
})

describe('files', () => {
  async function start() {
    const root = await scratch()
    await writeFiles(root, {
      'private/a.txt': 'secret',
      '.well-known/security.txt': 'hi',
      '.well-known/.env': 'a',
      '.env': 'a',
    })
    const byHand = endpoint.get('files/*', ({ context }) => file(context.params['*'], { root }))
    const app = ingress({ endpoints: [byHand] })
      .use('/files/private', () => Promise.reject(new HttpError(403)))
      .use(staticFiles(root))
    return serve(app)
  }

  it.each([
    ['/files/private/a.txt', 403],
    ['/files/private%2Fa.txt', 404],
    ['/files//private/a.txt', 404],
    ['/files/./private/a.txt', 404],
    ['/.well-known/security.txt', 200],
    ['/.well-known/.env', 404],
    ['/.env', 404],
  ])('answers %s with %i', async (path, status) => {
    const { send, until } = await (await start()).open()
    send(head(`GET ${path}`))
    expect(await until(/\r\n/)).toContain(`HTTP/1.1 ${status}`)
  })
})

describe.skipIf(lacks('the docs page under a prefix', 'chromium'))('the docs page', () => {
  const stripsInSilence = (app) => (req, res) => (
    (req.url = req.url.slice('/api'.length) || '/'),
    app.handler(req, res)
  )

  it.each([
    ['Express', 'docs', (app) => express().use('/api', app.handler)],
    ['a proxy that takes its prefix off', 'docs', (app) => express().use(stripsInSilence(app))],
    ['Express, at the root', '/', (app) => express().use('/api', app.handler)],
  ])('loads and tries a route behind %s', async (_what, docs, host) => {
    const endpoints = [endpoint.get('ping', () => 'pong')]
    const { app } = await serve(ingress({ endpoints }).use(openapi({ title: 'Inner', version: '1', docs })))
    const outer = host(app).listen(0, '127.0.0.1')
    onTestFinished(() => void outer.close())
    await once(outer, 'listening')

    const page = await (await openBrowser()).newPage()
    await page.goto(`http://127.0.0.1:${outer.address().port}/api/${docs.replace('/', '')}`)
    for (const name of ['/ping', 'Try it out']) await page.getByText(name).first().click()
    const [answer] = await Promise.all([page.waitForResponse('**/ping'), page.getByText('Execute').click()])
    expect([new URL(answer.url()).pathname, await answer.text()]).toEqual(['/api/ping', 'pong'])
  })
})

describe('an ES module that esbuild has bundled', () => {
  async function run(external) {
    const folder = await project({
      'app.js': `import ingress, { endpoint, UploadedFile } from 'ingress'
        import { authentication, bearer } from 'ingress/auth'
        import { websockets } from 'ingress/ws'
        const upload = endpoint.post('/', { body: { file: UploadedFile } }, ({ body }) => body.file.text())
        const app = ingress({ endpoints: [upload] }).use(websockets()).use(authentication(bearer({ secret: 'a'.repeat(32) })))
        console.log((await app.listen(0, '127.0.0.1')).url)`,
    })
    const outfile = join(await scratch(), 'app.mjs')
    await build({
      entryPoints: [join(folder, 'app.js')],
      bundle: true,
      format: 'esm',
      platform: 'node',
      outfile,
      external,
    })
    const program = launch(process.execPath, [outfile])
    onTestFinished(() => program.stop())
    return program
  }

  it('takes uploads and finds its peers, with no node_modules beside it', async () => {
    const [url] = await (await run([])).until(/http:\S+/)
    const body = new FormData()
    body.set('file', new File(['hello'], 'a.txt'))
    expect(await (await fetch(url, { method: 'POST', body })).text()).toBe('hello')
  })

  it('names a peer that was left out, at the start', async () => {
    const program = await run(['jose'])
    expect([(await program.exit)[0], program.output]).toEqual([1, expect.stringContaining('npm install jose')])
  })
})
