// Measures one group of micro-benchmarks' cases, each in a process of its own so that none shapes another's code.
import 'reflect-metadata'
import { deepStrictEqual, throws } from 'node:assert'
import Benchmark from 'benchmark'
import { awaitsNext, compose, Container, converterFor, Int, Uuid } from '../dist/index.js'
import { WORKLOADS } from './http/workloads.js'

class Config {}
class Database {}
class Caller {}
class Audit {
  static inject = [Caller]
  constructor(caller) {
    this.caller = caller
  }
}
class Repository {
  static inject = [Database, Caller]
  constructor(database, caller) {
    this.database = database
    this.caller = caller
  }
}
class Orders {
  static inject = [Repository, Audit, Config]
  constructor(repository, audit, config) {
    this.repository = repository
    this.audit = audit
    this.config = config
  }
}
const SINGLETONS = [Config, Database]
const SERVICES = [Caller, Audit, Repository, Orders]
const withTypes = (decorate) => {
  for (const type of [...SINGLETONS, ...SERVICES]) {
    Reflect.defineMetadata('design:paramtypes', type.inject ?? [], type)
    decorate(type)
  }
}

const ingressScope = (extra) => async () => {
  const container = new Container({
    singletons: SINGLETONS,
    services: [...Array.from({ length: extra }, () => class {}), ...SERVICES],
  })
  await container.start()
  return () => container.createScope().get(Orders)
}

const SCOPES = {
  ingress: ingressScope(0),
  'ingress, 10,000 providers': ingressScope(10_000),
  async 'injection-js'() {
    const { Injectable, ReflectiveInjector } = await import('injection-js')
    withTypes(Injectable())
    const root = ReflectiveInjector.resolveAndCreate(SINGLETONS)
    const resolved = ReflectiveInjector.resolve(SERVICES)
    return () => root.createChildFromResolved(resolved).get(Orders)
  },
  async inversify() {
    const { Container: Inversify, injectable } = await import('inversify')
    withTypes(injectable())
    const container = new Inversify()
    for (const type of SINGLETONS) container.bind(type).toSelf().inSingletonScope()
    // Its request scope is one call of get, which is far cheaper than a child container.
    for (const type of SERVICES) container.bind(type).toSelf().inRequestScope()
    return () => container.get(Orders)
  },
  async tsyringe() {
    const { container, injectable, Lifecycle } = await import('tsyringe')
    withTypes(injectable())
    for (const type of SINGLETONS) container.registerSingleton(type)
    for (const type of SERVICES) container.register(type, { useClass: type }, { lifecycle: Lifecycle.ContainerScoped })
    return () => container.createChildContainer().resolve(Orders)
  },
  async awilix() {
    const { asClass, createContainer, InjectionMode } = await import('awilix')
    const container = createContainer({ injectionMode: InjectionMode.CLASSIC })
    for (const type of SINGLETONS) container.register(type.name.toLowerCase(), asClass(type).singleton())
    for (const type of SERVICES) container.register(type.name.toLowerCase(), asClass(type).scoped())
    return () => container.createScope().resolve('orders')
  },
}

function checkedScope(make) {
  return async () => {
    const run = await make()
    const [a, b] = [run(), run()]
    const isRight = a.audit.caller === a.repository.caller && a.audit.caller !== b.audit.caller && a.config === b.config
    if (!isRight) throw new Error('The graph is not one instance per scope')
    return run
  }
}

const chainOf = (load, middleware) => async () => {
  const run = (await load())(Array(5).fill(middleware))
  return Object.assign(() => run({}), { isAsync: true })
}
const koaCompose = async () => (await import('koa-compose')).default
const passing = (_context, next) => next()
const awaiting = async (_context, next) => void (await next())

const converting = (type, text) => () => {
  const { convert } = converterFor(type)
  return () => convert(text)
}

const checking = (make) => async () => {
  const check = await make()
  const order = JSON.parse(WORKLOADS.post.body)
  deepStrictEqual(check(order), order)
  throws(() => check({ ...order, lines: [...order.lines, { ...order.lines[0], count: 0 }] }))
  return () => check(order)
}

const CHECKERS = {
  'ingress, from the declared type': async () => (await import('./dist/types.js')).checkOrder,
  async zod() {
    const { Order } = await import('./apps/schema.js')
    return (order) => Order.parse(order)
  },
  async valibot() {
    const v = await import('valibot')
    const line = v.object({
      sku: v.string(),
      name: v.string(),
      count: v.pipe(v.number(), v.integer(), v.minValue(1)),
      price: v.number(),
    })
    return v.parser(v.object({ customer: v.pipe(v.string(), v.minLength(1)), lines: v.array(line) }))
  },
  async arktype() {
    const { type } = await import('arktype')
    const line = type({ '+': 'delete', sku: 'string', name: 'string', count: 'number.integer > 0', price: 'number' })
    return type({ '+': 'delete', customer: 'string > 0', lines: line.array() }).assert
  },
}

const writing = (strips, extra) => async () => {
  const strip = strips ? (await import('./dist/types.js')).stripUsers : (rows) => rows
  const rows = Array.from({ length: 100 }, (_, id) => ({
    id,
    name: `User ${id}`,
    email: `user${id}@example.com`,
    ...extra,
    admin: false,
    score: id * 1.5,
  }))
  deepStrictEqual('passwordHash' in strip(rows)[0], !strips && 'passwordHash' in extra)
  return () => JSON.stringify(strip(rows))
}

export const GROUPS = {
  'Checking the 1 KB order': Object.fromEntries(Object.entries(CHECKERS).map(([name, make]) => [name, checking(make)])),
  'Writing 100 rows': {
    'JSON.stringify': writing(false, {}),
    'stripped, with nothing to remove': writing(true, {}),
    'JSON.stringify, with a member more in each': writing(false, { passwordHash: 'x'.repeat(20) }),
    'stripped, removing that member': writing(true, { passwordHash: 'x'.repeat(20) }),
  },
  'A scope and its graph': Object.fromEntries(Object.entries(SCOPES).map(([name, make]) => [name, checkedScope(make)])),
  'Five middleware': {
    'ingress, plain': chainOf(
      () => compose,
      awaitsNext((_context, next) => next()),
    ),
    'koa-compose, plain': chainOf(koaCompose, passing),
    'ingress, async': chainOf(
      () => compose,
      awaitsNext(async (_context, next) => void (await next())),
    ),
    'ingress, async, not marked': chainOf(() => compose, awaiting),
    'koa-compose, async': chainOf(koaCompose, awaiting),
  },
  Converters: {
    Int: converting(Int, '12345'),
    number: converting(Number, '-12.5e3'),
    boolean: converting(Boolean, 'true'),
    Uuid: converting(Uuid, '123e4567-e89b-12d3-a456-426614174000'),
    Date: converting(Date, '2026-03-04T15:30:00Z'),
  },
}

if (process.argv[1] === import.meta.filename) {
  const [group, name, seconds] = process.argv.slice(2)
  const run = await GROUPS[group][name]()
  // Results are kept, so that the compiler cannot drop the work, and batched, so that the harness is not what is timed.
  const BATCH = 1000
  const kept = Array(BATCH)
  const batch = () => {
    for (let index = 0; index < BATCH; index++) kept[index] = run()
  }
  const asyncBatch = async (deferred) => {
    for (let index = 0; index < BATCH; index++) await run()
    deferred.resolve()
  }
  const options = {
    fn: run.isAsync ? asyncBatch : batch,
    defer: run.isAsync,
    maxTime: Number(seconds),
    minTime: Number(seconds) / 20,
  }
  new Benchmark(options).on('complete', ({ target }) => console.log(1e9 / target.hz / BATCH)).run()
}
