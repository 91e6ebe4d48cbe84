import { once } from 'node:events'
import { createSecureServer, createServer } from 'node:http2'
import { connect } from 'node:net'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { build } from 'esbuild'
import ingress, { endpoint, Route } from 'ingress'
import { Upgrade, websockets } from 'ingress/ws'
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest'
import { http2Fetch, selfSigned } from './support/engines.ts'
import { sh } from './support/install.ts'
import { freePort, lacks, launch } from './support/programs.ts'
import { lastingProject, project } from './support/project.ts'
import { binaryOf, workerdConfig } from './support/runtimes.ts'
import { deferred, head, serve } from './support/serve.ts'
import { dial } from './support/sockets.ts'

const APP = `
import cors from 'cors'
import ingress, { Context, Injectable, Route, sse, UploadedFile, Use, type Int, type Min } from 'ingress'
import { Authenticate, authentication, bearer, Principal } from 'ingress/auth'
import { rateLimit } from 'ingress/rate-limit'
import { Session, sessions } from 'ingress/session'

const counts = { made: 0, disposed: 0, streams: 0 }
const pause = (ms: number) => new Promise((resolve) => setTimeout(resolve, ms))

@Injectable()
class Connection {
  constructor() { counts.made++ }
  async [Symbol.asyncDispose]() { await pause(1); counts.disposed++ }
}

@Injectable()
class Books {
  constructor(_connection: Connection) {}

  @Route.Get('books/:id') show(id: Int, loud = false): { id: Int; loud: boolean } { return { id, loud, hidden: 1 } as never }
  @Route.Post('books') add(book: { title: string; pages: Int & Min<1> }) { return book }
  @Route.Post('cover') async cover(file: UploadedFile) { return file.text() }
  @Route.Get('who') who(context: Context) { return { ip: context.ip, path: context.url.pathname, likes: context.accepts('html', 'json') } }
  @Route.Get('shared') @Use(cors()) shared() { return 'a' }
  @Route.Get('me') @Authenticate() me(principal: Principal) { return principal.id }
  @Route.Get('visits') visits(session: Session) { session.set('n', Number(session.get('n') ?? 0) + 1); return [session.get('n')] }
  @Route.Get('events') events() { return sse(this.ticks()) }
  @Route.Get('broken') async *broken() { yield 'a'; await pause(20); throw new Error('meant') }
  @Route.Upgrade('socket') socket() {}

  async *ticks() {
    counts.streams++
    try { for (;;) yield await pause(5).then(() => 'tick') } finally { counts.streams-- }
  }
}

class Counts {
  @Route.Get('open') open() { return { services: counts.made - counts.disposed, streams: counts.streams } }
}

export default ingress({ controllers: [Books, Counts], services: [Connection], strict: true, body: { maxBytes: 50_000 } })
  .use(rateLimit({ limit: 10_000, windowMs: 60_000 }))
  .use(sessions({ secret: 'a' }))
  .use(authentication(bearer({ secret: 'a'.repeat(32) })))`

/** For each runtime: the program that serves the built app, and its command line. */
const RUNTIMES = {
  bun: (port) => [`Bun.serve({ fetch: app.fetch, port: ${port}, hostname: '127.0.0.1' })`, ['main.js']],
  deno: (port) => [`Deno.serve({ port: ${port}, hostname: '127.0.0.1' }, app.fetch)`, ['run', '-A', 'main.js']],
  workerd: () => ['export default { fetch: app.fetch }', ['serve', 'config.capnp']],
}

describe.each(Object.keys(RUNTIMES))('an app that `ingress build` made, on %s', { tags: ['slow'] }, (runtime) => {
  let [url, program, remove] = []
  const get = (path, init?) => fetch(url + path, init)
  const post = (path, body) => get(path, { method: 'POST', body, headers: { 'content-type': 'application/json' } })

  beforeAll(async () => {
    const port = await freePort()
    const [line, args] = RUNTIMES[runtime](port)
    const made = await lastingProject(
      {
        'package.json': { type: 'module', dependencies: { ingress: '*', cors: '*' } },
        'tsconfig.json': {
          compilerOptions: {
            experimentalDecorators: false,
            module: 'nodenext',
            skipLibCheck: true,
            strict: false,
            types: ['node'],
          },
          include: ['app.ts'],
        },
        'app.ts': APP,
        'main.js': `import app from './dist/app.js'\n${line}`,
        'config.capnp': workerdConfig(port),
      },
      ['cors', '@types'],
    )
    const { folder } = made
    await sh('node node_modules/ingress/dist/bin.js build', folder)
    const [entry, outfile] = ['main.js', 'worker.js'].map((name) => join(folder, name))
    if (runtime === 'workerd')
      await build({ entryPoints: [entry], outfile, bundle: true, format: 'esm', platform: 'node' })
    ;[url, remove] = [`http://127.0.0.1:${port}`, made.remove]
    program = launch(await binaryOf(runtime), args, { cwd: folder, env: { DENO_NO_UPDATE_CHECK: '1' } })
    await vi.waitFor(() => get('/open'), 15_000).catch(() => Promise.reject(new Error(program.output)))
  }, 180_000)
  afterAll(async () => {
    await program?.stop('SIGKILL')
    return remove?.()
  })

  it('converts parameters, and cuts answers', async () => {
    expect(await (await get('/books/7?loud')).json()).toEqual({ id: 7, loud: true })
    expect([(await get('/books/x')).status, (await get('/none')).status, (await get('/books')).status]).toEqual([
      400, 404, 405,
    ])
  })

  it('checks bodies, within their limit', async () => {
    expect(await (await post('/books', '{"title":"é","pages":1,"more":1}')).json()).toEqual({ title: 'é', pages: 1 })
    const bad = ['{"title":"a","pages":0}', '{', Buffer.from('"é"', 'latin1'), ' '.repeat(60_000)]
    expect(await Promise.all(bad.map(async (body) => (await post('/books', body)).status))).toEqual([
      400, 400, 400, 413,
    ])
  })

  it('takes an upload', async () => {
    const body = new FormData()
    body.set('file', new File(['hello'], 'a.txt'))
    expect(await (await get('/cover', { method: 'POST', body })).text()).toBe('hello')
  })

  it('knows the client, where the runtime says', async () => {
    const who = await get('/who', { headers: { accept: 'application/json' } })
    expect(await who.json()).toEqual({ ip: runtime === 'workerd' ? '' : '127.0.0.1', path: '/who', likes: 'json' })
  })

  it('runs connect middleware and the addons', async () => {
    expect((await get('/shared')).headers.get('access-control-allow-origin')).toBe('*')
    expect((await get('/me', { headers: { authorization: 'Bearer a.b.c' } })).status).toBe(401)
    const cookie = (await get('/visits')).headers.get('set-cookie').split(';')[0]
    expect(await (await get('/visits', { headers: { cookie } })).json()).toEqual([2])
  })

  it('answers a WebSocket with 501 and the reason', async () => {
    const socket = connect(new URL(url).port, '127.0.0.1')
    onTestFinished(() => void socket.destroy())
    socket.write(
      head('GET /socket', {
        connection: 'upgrade',
        upgrade: 'websocket',
        'sec-websocket-version': 13,
        'sec-websocket-key': `${'A'.repeat(22)}==`,
      }),
    )
    expect(String(await once(socket, 'data'))).toContain('HTTP/1.1 501')
  })

  it('breaks off a stream that fails', async () => {
    await expect(get('/broken').then((response) => response.text())).rejects.toThrow()
  })

  it('streams events until the client leaves, and then has disposed every service', async () => {
    const abort = new AbortController()
    const reader = (await get('/events', { signal: abort.signal })).body
      .pipeThrough(new TextDecoderStream())
      .getReader()
    while (!(await reader.read()).value.includes('tick'));
    abort.abort()
    await expect.poll(async () => (await get('/open')).json()).toEqual({ services: 0, streams: 0 })
  })
})

it(
  'starts one server on Bun for a default export that also listens',
  { tags: ['slow'], timeout: 180_000 },
  async () => {
    const folder = await project({
      'main.js': `import ingress from 'ingress'
      const app = await ingress().listen(0, '127.0.0.1')
      console.log((await fetch(app.url)).status)
      setTimeout(() => app.close(), 200)
      export default app`,
    })
    const program = launch(await binaryOf('bun'), ['main.js'], { cwd: folder })
    onTestFinished(() => program.stop('SIGKILL'))
    // A second server would keep the process alive.
    expect([(await program.exit)[0], program.output]).toEqual([0, expect.stringMatching(/^\S*404\S*\n$/)])
  },
)

describe('app.fetch', () => {
  it('starts the app once, and then answers in the same turn', async () => {
    const start = vi.fn()
    const { fetch } = ingress({ endpoints: [endpoint.get('/', () => 'a')] }).use({ start })
    await Promise.all([1, 2].map(() => fetch(new Request('http://localhost/'))))
    expect([fetch(new Request('http://localhost/')), start.mock.calls.length]).toEqual([expect.any(Response), 1])
  })

  it('rejects with what stopped the start', async () => {
    const app = ingress({ singletons: [{ provide: 'a', useExisting: 'b' }] })
    await expect(app.fetch(new Request('http://localhost/'))).rejects.toMatchObject({ code: 'DI_MISSING_PROVIDER' })
  })

  it('holds a body to its limit, whatever length it declares', async () => {
    const app = ingress({ endpoints: [endpoint.post('/', { body: Object }, () => {})], body: { maxBytes: 10 } })
    const request = new Request('http://localhost/', {
      method: 'POST',
      body: ' '.repeat(99),
      headers: { 'content-length': '2' },
    })
    expect((await app.fetch(request)).status).toBe(413)
  })
})

describe('HTTP/2', () => {
  const endpoints = [endpoint.post('echo', { body: { a: Number } }, ({ body }) => body)]

  it.skipIf(lacks('HTTP/2 with curl', 'curl'))(
    'answers curl, in clear and over TLS, where it takes HTTP/1.1 too',
    { tags: ['slow'] },
    async () => {
      const clear = await serve(ingress({ endpoints, server: createServer() }))
      const secure = await serve(
        ingress({ endpoints, server: createSecureServer({ ...(await selfSigned()), allowHTTP1: true }) }),
      )
      const curl = (flag, { app }) => sh(`curl -sk ${flag} -w ' %{http_version}' -d a=1 ${app.url}/echo`)
      expect([
        await curl('--http2-prior-knowledge', clear),
        await curl('--http2', secure),
        await curl('--http1.1', secure),
      ]).toEqual(['{"a":1} 2', '{"a":1} 2', '{"a":1} 1.1'])
    },
  )

  it('leaves WebSockets to HTTP/1.1 on the same port', async () => {
    class Sockets {
      @Route.Upgrade('a') async join(upgrade: Upgrade) {
        ;(await upgrade.accept()).send('hello')
      }
    }
    const server = createSecureServer({ ...(await selfSigned()), allowHTTP1: true })
    const { app } = await serve(ingress({ controllers: [Sockets], server }).use(websockets()))
    expect(await (await dial(`${app.url}/a`, { rejectUnauthorized: false })).next()).toBe('hello')
  })

  it('says GOAWAY when it closes, and still answers what it has taken', async () => {
    const [began, heard] = [deferred(), deferred()]
    const slow = endpoint.get('/', () => {
      began.resolve()
      return heard.then(() => sleep(100, 'x'.repeat(1_000_000)))
    })
    const { app } = await serve(ingress({ endpoints: [slow], server: createServer() }))
    const send = http2Fetch(app.url)
    send.session.once('goaway', heard.resolve)
    const answer = send(new Request(app.url), {}).then((response) => response.text())
    await began.then(() => app.close())
    expect([await heard, (await answer).length]).toEqual([0, 1_000_000])
  })
})
