import { execFileSync } from 'node:child_process'
import { readFile } from 'node:fs/promises'
import { connect, constants, createSecureServer, createServer } from 'node:http2'
import { join } from 'node:path'
import { Readable } from 'node:stream'
import ingress from 'ingress'
import { onTestFinished } from 'vitest'
import { recorder, scratch } from './serve.ts'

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

/** For each way to serve: its options, and how a started app is called. */
export const ENGINES = {
  'HTTP/1.1': { connect: async (app) => [await listen(app), (request, { signal }) => fetch(request, { signal })] },
  'HTTP/2': { server: createServer, connect: async (app) => [await listen(app), http2Fetch(app.url)] },
  'HTTP/2 over TLS': {
    server: async () => createSecureServer({ ...(await selfSigned()), allowHTTP1: true }),
    connect: async (app) => [await listen(app), http2Fetch(app.url)],
  },
  'app.fetch': { connect: async (app) => ['http://localhost', (request) => app.fetch(request)] },
}

/** Makes an app and serves it for the length of the test. `call` is fetch with a path, and `ask` also reads the answer. */
export async function serveOn(engine, options, ...uses) {
  const { logger, logs } = recorder()
  const app = ingress({ logger, server: await engine.server?.(), ...options })
  for (const use of uses) app.use(...[use].flat())
  const [url, send] = await engine.connect(app)
  onTestFinished(() => app.close())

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
