import { execFileSync } from 'node:child_process'
import { readFile } from 'node:fs/promises'
import { connect, constants, createSecureServer, createServer } from 'node:http2'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import ingress from 'ingress'
import { onTestFinished } from 'vitest'
import { dropIdleConnections, recorder, scratch } from './serve.ts'

// What a runtime cannot do, whatever ingress does. docs/runtimes.md lists the same.

/** Deno 2.9 crashes now and then when one process holds both ends of a node:http2 session, as these suites do. */
const HTTP2_CRASHES = Boolean(globalThis.Deno)

export const limitsOn = (name) => ({
  // Their servers count the bytes of a plain answer, so a Response that no server has sent has no Content-Length.
  leavesLengthOut: name === 'app.fetch' && Boolean(globalThis.Bun ?? globalThis.Deno),
  // Bun's fetch, as the client, sends `//a` as `/a`. test/wire.test.ts sends that to Bun's servers.
  clientJoinsSlashes: Boolean(globalThis.Bun) && (name === 'HTTP/1.1' || name === 'Bun.serve'),
  // node:http2 keeps no trace of a `res.statusCode` that is set to its default.
  missesDefaultStatus: name.startsWith('HTTP/2'),
})

/** A key and a certificate for localhost, in one PEM. */
export async function selfSigned() {
  const pem = join(await scratch(), 'pem')
  const subject = '-subj /CN=localhost -newkey ec -pkeyopt ec_paramgen_curve:prime256v1'.split(' ')
  execFileSync('openssl', ['req', '-x509', '-nodes', ...subject, '-keyout', pem, '-out', pem], { stdio: 'ignore' })
  const key = await readFile(pem)
  return { key, cert: key }
}

/** `fetch`, over one HTTP/2 connection. */
export function http2Fetch(url) {
  const session = connect(url, { rejectUnauthorized: false }).on('error', () => {})
  onTestFinished(() => session.destroy())
  const send = async (request, { signal }) => {
    const { pathname, search } = new URL(request.url)
    const head = { ':method': request.method, ':path': pathname + search, ...Object.fromEntries(request.headers) }
    const stream = session.request(head, { endStream: !request.body, signal })
    if (request.body)
      Readable.fromWeb(request.body)
        .on('error', () => {})
        .pipe(stream)
    const { ':status': status, ...given } = await new Promise((resolve, reject) =>
      stream.on('response', resolve).on('error', reject).on('close', reject),
    )
    const headers = Object.entries(given).flatMap(([name, value]) => [value].flat().map((one) => [name, one]))
    const chunks = stream[Symbol.asyncIterator]()
    const body = new ReadableStream({
      async pull(controller) {
        const { done, value } = await chunks.next()
        if (done && stream.rstCode) throw new Error(`The stream was reset with ${stream.rstCode}`)
        return done ? controller.close() : controller.enqueue(value)
      },
      cancel: () => stream.close(constants.NGHTTP2_CANCEL),
    })
    return new Response([204, 304].includes(status) ? null : body, { status, headers })
  }
  return Object.assign(send, { session })
}

const listen = (app) => app.listen(0, '127.0.0.1').then(({ url }) => url)
const overHttp1 = (request, { signal }) => fetch(request, { signal })

/** `app.fetch` under the server of the runtime that the tests are running in. */
const OWN_SERVERS = {
  ...(globalThis.Bun && {
    'Bun.serve': {
      async connect(app) {
        const server = Bun.serve({ fetch: (await app.start()).fetch, port: 0, hostname: '127.0.0.1' })
        onTestFinished(() => void server.stop(true))
        return [`http://127.0.0.1:${server.port}`, overHttp1]
      },
    },
  }),
  ...(globalThis.Deno && {
    'Deno.serve': {
      async connect(app) {
        const server = Deno.serve({ port: 0, hostname: '127.0.0.1', onListen() {} }, (await app.start()).fetch)
        onTestFinished(() => void server.shutdown())
        return [`http://127.0.0.1:${server.addr.port}`, overHttp1]
      },
    },
  }),
}

const OVER_HTTP2 = {
  'HTTP/2': { server: createServer, connect: async (app) => [await listen(app), http2Fetch(app.url)] },
  'HTTP/2 over TLS': {
    server: async () => createSecureServer({ ...(await selfSigned()), allowHTTP1: true }),
    connect: async (app) => [await listen(app), http2Fetch(app.url)],
  },
}

/** For each way to serve: its options, and how a started app is called. */
export const ENGINES = {
  'HTTP/1.1': { connect: async (app) => [await listen(app), overHttp1] },
  ...(!HTTP2_CRASHES && OVER_HTTP2),
  'app.fetch': { connect: async (app) => ['http://localhost', (request) => app.fetch(request)] },
  ...OWN_SERVERS,
}

/** Makes an app and serves it for the length of the test. `call` is fetch with a path, and `ask` also reads the answer. */
export async function serveOn(engine, options, ...uses) {
  const { logger, logs } = recorder()
  const app = ingress({ logger, server: await engine.server?.(), ...options })
  for (const use of uses) app.use(...[use].flat())
  const [url, send] = await engine.connect(app)
  onTestFinished(async () => {
    send.session?.destroy()
    if (url === app.url) await dropIdleConnections(app)
    await app.close()
  })

  // A Request's signal follows another only while the Request is alive.
  const sent = []
  const call = async (path, init = {}) => {
    sent.push(new Request(url + path, { redirect: 'manual', duplex: 'half', ...init }))
    return send(sent.at(-1), init)
  }
  const ask = async (path, init?) => {
    const response = await call(path, init)
    const text = await response.text()
    const isJson = text && /json/.test(response.headers.get('content-type'))
    return {
      status: response.status,
      headers: Object.fromEntries(response.headers),
      body: isJson ? JSON.parse(text) : text,
    }
  }
  return { app, url, call, ask, logs, send }
}
