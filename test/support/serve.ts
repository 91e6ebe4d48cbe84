import { once } from 'node:events'
import { mkdtemp, rm } from 'node:fs/promises'
import { connect } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import ingress, { Route } from 'ingress'
import { expect, onTestFinished } from 'vitest'

/** A close waits to see whether an idle connection is used again, which a finished test's never is. */
export async function dropIdleConnections({ server }) {
  server.closeIdleConnections?.()
  // A socket says that it has closed at the end of a turn, and an HTTP/2 session takes a few.
  for (let turn = 0; turn < 5; turn++) await nextTurn()
}

/** Listens on loopback for the length of the test. */
export async function serve(app) {
  await app.listen(0, '127.0.0.1')
  onTestFinished(async () => {
    await dropIdleConnections(app)
    await app.close().catch(() => {})
  })

  const request = async (path, init?) => {
    const response = await fetch(app.url + path, { redirect: 'manual', ...init })
    const text = await response.text()
    const isJson = text && /json/.test(response.headers.get('content-type') ?? '')
    return {
      status: response.status,
      headers: Object.fromEntries(response.headers),
      text,
      body: isJson ? JSON.parse(text) : text,
    }
  }
  const post = (path, body, headers = {}) =>
    request(path, { method: 'POST', body, headers: { 'content-type': 'application/json', ...headers } })
  return { app, request, post, open: () => open(app.port) }
}

/** Serves one function of the context at `/`, for GET and POST, and collects what is logged. */
export async function serveHandler(handler, options = {}, ...uses) {
  class Only {
    @Route('/', 'GET', 'POST')
    handle(context) {
      return handler(context)
    }
  }
  const { logger, logs } = recorder()
  const app = ingress({ controllers: [Only], logger, ...options })
  for (const use of uses) app.use(use)
  return { ...(await serve(app)), logs }
}

/** A raw connection, for requests that no client library would send. */
export async function open(port) {
  const socket = connect(port, '127.0.0.1').setNoDelay(true)
  onTestFinished(() => void socket.destroy())
  let received = ''
  socket.on('data', (data) => (received += data.toString('latin1'))).on('error', () => {})
  const closed = new Promise((resolve) => socket.once('close', () => resolve(received)))
  await once(socket, 'connect')

  const until = async (pattern) => {
    while (!pattern.test(received)) {
      if (socket.destroyed) throw new Error(`Closed before ${pattern} came. Got: ${received}`)
      await Promise.race([new Promise((resolve) => socket.once('data', resolve)), closed])
    }
    return received
  }
  return { socket, closed, until, send: (data) => socket.write(data) }
}

export function head(line, headers = {}) {
  const lines = Object.entries({ host: 'localhost', ...headers }).map(([name, value]) => `${name}: ${value}\r\n`)
  return `${line} HTTP/1.1\r\n${lines.join('')}\r\n`
}

export function recorder() {
  const logs = []
  const make = (bound) => {
    const method = (level) => (fields, msg?) =>
      logs.push(typeof fields === 'string' ? { level, msg: fields, ...bound } : { level, msg, ...bound, ...fields })
    const child = (more) => make({ ...bound, ...more })
    return { debug: method('debug'), info: method('info'), warn: method('warn'), error: method('error'), child }
  }
  return { logger: make({}), logs }
}

export function deferred() {
  let resolve
  const promise = new Promise((settle) => (resolve = settle))
  return Object.assign(promise, { resolve })
}

export async function scratch() {
  const folder = await mkdtemp(join(tmpdir(), 'ingress-test-'))
  onTestFinished(() => rm(folder, { recursive: true, force: true }))
  return folder
}

/** The error that stops an app's start. */
export function startError(app) {
  return app.start().then(
    () => Promise.reject(new Error('The app started')),
    (error) => error,
  )
}

/** An app whose requests wait for `finish`, unless they ask for `?quick=1`. */
export async function busy(options = {}, ...uses) {
  const finish = deferred()
  const state = { entered: 0 }
  const served = await serveHandler(
    ({ query }) => {
      if (query.quick) return 'quick'
      state.entered++
      return finish.then(() => 'done')
    },
    options,
    ...uses,
  )
  return { ...served, finish, entered: (count) => expect.poll(() => state.entered).toBe(count) }
}
