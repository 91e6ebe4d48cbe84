// The app under the soak. It reports its counts when asked, once it is at rest.
import { readdirSync } from 'node:fs'
import { Readable } from 'node:stream'
import { setTimeout as sleep } from 'node:timers/promises'
import { Context, HttpError, ingress, Int, Route, sse } from '../../dist/index.js'

const uploads = process.argv[2]
const counts = { made: 0, disposed: 0, streamsOpen: 0, unhandled: 0, unexpectedLogs: 0 }
process.on('unhandledRejection', (error) => {
  counts.unhandled++
  console.log(error)
})

class Connection {
  static inject = [Context]
  constructor(context) {
    this.context = context
    counts.made++
  }
  [Symbol.asyncDispose]() {
    counts.disposed++
    return counts.disposed % 2 ? undefined : Promise.resolve()
  }
}

async function* chunks(count, failure) {
  counts.streamsOpen++
  try {
    for (let sent = 0; sent < count; sent++) yield 'x'.repeat(16_384)
    if (failure) throw failure
  } finally {
    counts.streamsOpen--
  }
}

const ROUTES = {
  'GET number': [(n) => ({ n }), Route.Query('n', { type: Int })],
  'GET slow': [() => sleep(2, 'slow')],
  'GET refuse': [() => Promise.reject(new HttpError(403))],
  'GET throw': [() => Promise.reject(new Error('meant'))],
  'GET large': [() => Readable.from(chunks(32))],
  'GET endless': [() => chunks(Infinity)],
  'GET broken': [() => chunks(1, new Error('meant'))],
  'GET events': [() => sse(chunks(Infinity))],
  'POST json': [(body) => body, Route.Body({ type: Object })],
  'POST upload': [(file) => file.stream(), Route.File('f')],
}

class Routes {}
for (const [route, [handler, parameter]] of Object.entries(ROUTES)) {
  const [method, name] = route.split(' ')
  Routes.prototype[name] = handler
  parameter?.(Routes.prototype, name, 0)
  Route(name, method)(Routes.prototype, name)
}

const log = ({ err }) => {
  if (err?.message === 'meant') return
  counts.unexpectedLogs++
  console.log(err)
}
const logger = { error: log, warn: log, child: () => logger }
const app = ingress({
  controllers: [Routes],
  services: [Connection],
  logger,
  body: { uploads, timeout: 250, maxBytes: 100_000 },
})
app.use(async (context, next) => {
  context.scope.get(Connection)
  await next()
})
const onBun = globalThis.Bun?.serve({ fetch: app.fetch, port: 0, hostname: '127.0.0.1', development: false })
process.send((onBun ?? (await app.listen(0, '127.0.0.1'))).port)

// Bun counts requests, and not connections.
const sockets = () =>
  onBun?.pendingRequests ?? new Promise((resolve) => app.server.getConnections((_error, count) => resolve(count)))
process.on('disconnect', () => app.close().then(() => onBun?.stop(true)))
process.on('message', async () => {
  for (let waits = 0; waits < 100 && (counts.made > counts.disposed || (await sockets()) > 0); waits++) await sleep(50)
  await sleep(50)
  if (onBun) Bun.gc(true)
  else globalThis.gc()
  process.send({
    ...counts,
    sockets: await sockets(),
    files: readdirSync(uploads).length,
    heap: process.memoryUsage().heapUsed,
  })
})
