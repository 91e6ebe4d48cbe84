// The work that every app does, so that only the framework differs.
import { executionAsyncResource } from 'node:async_hooks'

// ingress keeps a tick object alive, which stops an idle spell from slowing process.nextTick for good. The apps are
// idle between their rounds, so here every one of them gets the same protection.
if (!globalThis.Bun) process.nextTick(() => (globalThis.keptTick = executionAsyncResource()))

/** How many unused routes and providers an app holds. */
export const EXTRA = Number(process.env.EXTRA ?? 100)
export const extras = Array.from({ length: EXTRA }, (_, index) => `/unused${index}/:id`)

export class Config {
  currency = 'EUR'
}

export class Database {
  total = (user, limit) => user * limit
}

export class Caller {
  constructor(headers) {
    this.name = headers['x-caller']
  }
}

export class Audit {
  constructor(caller) {
    this.caller = caller
  }
}

export class Repository {
  constructor(database, caller) {
    this.database = database
    this.caller = caller
  }
}

export class Orders {
  constructor(repository, audit, config) {
    this.repository = repository
    this.audit = audit
    this.config = config
  }

  list(user, limit, open) {
    const total = this.repository.database.total(user, limit)
    return { user, limit, open, total, currency: this.config.currency, caller: this.audit.caller.name }
  }
}

const config = new Config()
const database = new Database()

/** The request graph, wired by hand. */
export function ordersFor(headers) {
  const caller = new Caller(headers)
  return new Orders(new Repository(database, caller), new Audit(caller), config)
}

/** Conversion by hand, for the frameworks that have none. */
export function listOrders(headers, id, limit, open) {
  const [user, count] = [Number(id), Number(limit)]
  if (!Number.isInteger(user) || !Number.isInteger(count) || (open !== 'true' && open !== 'false'))
    throw new Error('Bad input')
  return ordersFor(headers).list(user, count, open === 'true')
}

export const receipt = (order) => ({ customer: order.customer, lines: order.lines.length })

export const five = (make) => Array.from({ length: 5 }, make)

export function ready(port) {
  process.send({ port })
  process
    .on('message', () => process.send({ rss: process.memoryUsage.rss(), cpu: process.cpuUsage() }))
    .on('disconnect', () => process.exit())
}

/** Serves on Bun's own server. */
export const serveOnBun = (options) => ready(Bun.serve({ ...options, port: 0, hostname: '127.0.0.1' }).port)
