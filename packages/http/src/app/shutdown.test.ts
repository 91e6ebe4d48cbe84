import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { get } from 'node:http'
import https from 'node:https'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { PassThrough } from 'node:stream'
import { text } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import ingress, { sse } from 'ingress'
import { expect, it, onTestFinished } from 'vitest'
import { sh } from '../../../../test/support/install.ts'
import { busy, deferred, head, open as openTo, scratch, serveHandler } from '../../../../test/support/serve.ts'

it('answers a busy keep-alive client with Connection: close, drops idle ones, and refuses new ones', async () => {
  const { app, open, finish, entered } = await busy()
  const [working, idle, silent] = [await open(), await open(), await open()]
  idle.send(head('GET /?quick=1'))
  expect(await idle.until(/quick/)).toContain('Keep-Alive: timeout=72')
  working.send(head('GET /'))
  await entered(1)

  const closing = app.close()
  await Promise.all([idle.closed, silent.closed])
  await expect(open()).rejects.toMatchObject({ code: 'ECONNREFUSED' })
  finish.resolve()
  expect(await working.closed).toMatch(/connection: close[^]*done$/i)
  await closing
})

it("keeps a proxy's idle connections while it is still using them, though the process is held up", async () => {
  const unused = []
  const sendNext = () => unused.pop()?.send(head('GET /'))
  const { app, open } = await serveHandler(({ query }) => {
    if (query.quick) return 'quick'
    sendNext()
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 60)
    return 'done'
  })
  const pool = [await open(), await open(), await open(), await open()]
  for (const connection of pool) {
    connection.send(head('GET /?quick=1'))
    await connection.until(/quick/)
  }
  unused.push(...pool)

  app.draining.addEventListener('abort', sendNext)
  await app.close()
  for (const { closed } of pool) expect(await closed).toMatch(/done$/)
})

it('answers every pipelined request that has reached a handler', async () => {
  const { app, open, finish, entered } = await busy()
  const client = await open()
  client.send(head('GET /').repeat(2))
  await entered(2)
  const closing = app.close()
  await once(app.draining, 'abort')
  client.send(head('GET /'))
  await entered(3)
  finish.resolve()
  expect((await client.closed).match(/done|connection: close/gi)).toEqual(['done', 'done', 'connection: close', 'done'])
  await closing
})

it('lets a slow reader have all of a response that was already written', async () => {
  const written = deferred()
  const { app, open } = await serveHandler(() => {
    written.resolve()
    return `${'x'.repeat(20_000_000)}end`
  })
  const [client, idle] = [await open(), await open()]
  client.socket.pause().write(head('GET /'))
  await written
  const closing = app.close()
  await idle.closed
  client.socket.resume()
  expect((await client.closed).slice(-4)).toBe('xend')
  await closing
})

it('cuts what is left at the deadline, and disposes its services before the addons stop', async () => {
  const events = []
  const services = [{ provide: 'r', useFactory: () => ({ [Symbol.dispose]: () => void events.push('disposed') }) }]
  const addon = {
    middleware: ({ scope }, next) => {
      scope.get('r')
      return next()
    },
    stop: () => events.push('stopped'),
  }
  const { app, open, entered } = await busy({ services, shutdown: { timeout: 20 } }, addon)
  const client = await open()
  client.send(head('GET /'))
  await entered(1)
  await app.close()
  expect([await client.closed, events]).toEqual(['', ['disposed', 'stopped']])
})

it('ends event streams whole when a drain begins', async () => {
  const { app } = await serveHandler(() => sse(new PassThrough()), { shutdown: { timeout: 60_000 } })
  const response = await fetch(app.url)
  await app.close()
  expect(await response.text()).toBe(':\n\n')
})

it('serves and drains HTTPS through the server option', async () => {
  const folder = await scratch()
  await sh(
    'openssl req -x509 -newkey rsa:2048 -nodes -keyout key -out cert -subj /CN=test -addext subjectAltName=IP:127.0.0.1',
    folder,
  )
  const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(folder, name)))
  const { app, open, finish, entered } = await busy({ server: https.createServer({ key, cert }) })
  await open()
  const answer = once(https.get(app.url, { ca: cert }), 'response')
  await entered(1)
  const closing = app.close()
  await expect.poll(() => app.server.listening).toBe(false)
  finish.resolve()
  expect(await text((await answer)[0])).toBe('done')
  await closing
})

it('listens on a Unix socket', async () => {
  const socketPath = join(await scratch(), 'app.sock')
  await using _app = await ingress()
    .use((context) => void (context.body = 'local'))
    .listen({ path: socketPath })
  expect(await text((await once(get({ socketPath }), 'response'))[0])).toBe('local')
})

async function drainingProcess() {
  const child = spawn(process.execPath, ['test/programs/drains.js'], { stdio: ['ignore', 'pipe', 'inherit'] })
  onTestFinished(() => void child.kill('SIGKILL'))
  const exit = once(child, 'exit')
  const lines = createInterface(child.stdout)[Symbol.asyncIterator]()
  const { value: url } = await lines.next()
  return { child, exit, lines, url, open: () => openTo(Number(new URL(url).port)) }
}

const statusOf = async ({ closed }) => (await closed).split('\r\n')[0]

it('answers the connections that wait in the system when SIGTERM comes', async () => {
  const { child, exit, open } = await drainingProcess()
  child.kill('SIGSTOP')
  const waiting = await Promise.all(Array.from({ length: 20 }, open))
  for (const { send } of waiting) send(head('POST /', { connection: 'close' }))
  child.kill('SIGTERM')
  child.kill('SIGCONT')
  expect(await Promise.all(waiting.map(statusOf))).toEqual(Array(20).fill('HTTP/1.1 200 OK'))
  expect(await exit).toEqual([0, null])
})

it('answers the connections that wait in the system when the delay ends', async () => {
  const { app, open } = await serveHandler(() => 'done', { shutdown: { delay: 20 } })
  const closing = app.close()
  await once(app.draining, 'abort')
  const opening = Promise.all(Array.from({ length: 20 }, open))
  await new Promise(process.nextTick)
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 30)
  const waiting = await opening
  for (const { send } of waiting) send(head('POST /'))
  expect(await Promise.all(waiting.map(statusOf))).toEqual(Array(20).fill('HTTP/1.1 200 OK'))
  await closing
})

it('after SIGTERM, keeps the connection of a proxy that is held up, and drops one that stays idle', async () => {
  const { app, open } = await serveHandler(() => 'done', { shutdown: { signals: true } })
  const [late, idle] = [await open(), await open()]
  // In this process, so that the proxy's pause and the drain go by one clock.
  process.listeners('SIGTERM').at(-1)('SIGTERM')
  await once(app.draining, 'abort')
  await sleep(120)
  late.send(head('POST /'))
  expect([await statusOf(late), await statusOf(idle)]).toEqual(['HTTP/1.1 200 OK', ''])
})

it('answers all that reached a handler when SIGTERM comes under load, then stops and exits 0', async () => {
  const { child, exit, lines, url } = await drainingProcess()

  let whole = 0
  const load = async () => {
    for (let sent = 0; sent < 1000; sent++) {
      const response = await fetch(url).catch(() => undefined)
      if (!response) return
      expect(await response.text()).toHaveLength(100_000)
      if (++whole === 300) child.kill('SIGTERM')
    }
  }
  await Promise.all(Array.from({ length: 30 }, load))
  expect(whole).toBeGreaterThan(300)
  expect(JSON.parse((await lines.next()).value)).toEqual({ entered: whole, finished: whole })
  expect(await exit).toEqual([0, null])
})
