import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { HttpError, Ingress, Injectable, Int, Use } from 'ingress'
import { Broker, Delivery, Event, Message, messages, Payload } from 'ingress/messages'
import { nats } from 'ingress/nats'
import { connect } from 'nats'
import { describe, expect, it, onTestFinished } from 'vitest'
import { z } from 'zod'
import { natsServer } from '../../../examples/cluster/processes.ts'
import { freePort, lacks, launch } from '../../../test/support/programs.ts'
import { deferred, recorder, scratch, startError } from '../../../test/support/serve.ts'

const noNats = lacks('messages on NATS', 'nats-server')

async function startNats() {
  const server = await (await natsServer(await scratch())).start()
  onTestFinished(() => server.stop('SIGKILL'))
  return Object.assign(server, { url: `nats://127.0.0.1:${server.port}` })
}

async function start(url, options = {}) {
  const seen = { events: [], dead: [], made: 0, disposed: 0, gate: deferred() }
  class Unit {
    id = ++seen.made;
    [Symbol.dispose] = () => void seen.disposed++
  }
  @Injectable()
  class Handlers {
    constructor(readonly unit: Unit) {}
    @Message('math.add')
    add(@Payload('a') a: Int, @Payload('b') b: Int = 1, unit: Unit) {
      return { sum: a + b, scope: unit === this.unit && unit.id }
    }
    @Message('math.fail.*')
    fail({ subject }: Delivery) {
      if (subject.endsWith('known')) throw new HttpError(404, 'No such\r\nnumber')
      if (subject.endsWith('secret')) throw new Error('secret')
    }
    @Message('slow')
    @Event('slowly')
    async slow({ subject }: Delivery) {
      seen.events.push(subject)
      await seen.gate
      seen.events.push('finished')
      return 'late'
    }
    @Event('orders.made')
    made(@Payload({ schema: z.object({ failures: z.number() }) }) order, { attempt }: Delivery) {
      seen.events.push(`made ${attempt}`)
      if (attempt <= order.failures) throw new Error('not yet')
    }
    @Event('orders.>')
    audit({ subject }: Delivery) {
      seen.events.push(`audit ${subject}`)
    }
    @Event('dead.>')
    dead(@Payload() payload: unknown, { subject }: Delivery) {
      seen.dead.push([subject, payload])
    }
  }
  const { logger, logs } = recorder()
  const app = new Ingress({ controllers: [Handlers], services: [Unit], logger }).use(
    messages({ attempts: 3, backoff: 10, ...options }),
  )
  await (url ? app.use(nats(url)) : app).start()
  onTestFinished(() => {
    seen.gate.resolve()
    return app.close()
  })
  return { app, seen, logs, broker: app.container.get(Broker) }
}

for (const isReal of [false, true]) {
  describe.skipIf(isReal && noNats)(isReal ? 'on NATS' : 'in one process', { tags: isReal ? ['slow'] : [] }, () => {
    const begin = async (options?) => start(isReal ? (await startNats()).url : undefined, options)

    it('answers a request in a scope of its own, with its payload converted', async () => {
      const { broker, seen } = await begin()
      expect([await broker.request('math.add', { a: '2' }), await broker.request('math.add', { a: 2, b: 3 })]).toEqual([
        { sum: 3, scope: 1 },
        { sum: 5, scope: 2 },
      ])
      expect([await broker.request('math.fail.not'), seen.disposed]).toEqual([undefined, 3])
    })

    it.each([
      ['math.add', { a: 1.5, b: 'x' }, { status: 400, errors: [{ name: 'a' }, { name: 'b' }] }, 0],
      ['math.fail.known', null, { status: 404, message: expect.stringMatching(/^No such\s+number$/) }, 0],
      ['math.fail.secret', null, { status: 500, message: 'Internal Server Error' }, 1],
      ['nobody', null, { status: 503 }, 0],
      ['math.add x', null, { name: 'TypeError' }, 0],
      ['math.add', { a: 'x'.repeat(1_000_000) }, { name: 'RangeError' }, 0],
    ])('rejects a request to %s with the reason', async (subject, payload, error, logged) => {
      const { broker, logs } = await begin()
      await expect(broker.request(subject, payload)).rejects.toMatchObject(error)
      expect(logs).toHaveLength(logged)
    })

    it('answers a request whose subject has also been published on', async () => {
      const { broker } = await begin()
      await broker.publish('math.add', { a: 1 })
      expect(await broker.request('math.add', { a: 2 })).toMatchObject({ sum: 3 })
    })

    it('times a request out', async () => {
      await expect((await begin()).broker.request('slow', null, { timeout: 30 })).rejects.toMatchObject({ status: 504 })
    })

    it('gives an event to each handler, and retries only the one that failed', async () => {
      const { broker, seen } = await begin()
      await broker.publish('orders.made', { failures: 2 })
      await broker.publish('nobody.listens')
      await expect.poll(() => seen.events.toSorted()).toEqual(['audit orders.made', 'made 1', 'made 2', 'made 3'])
      expect([seen.dead, seen.disposed]).toEqual([[], seen.made])
    })

    it.each([
      [{ failures: 9 }, 3],
      [{ failures: 'bad' }, 0],
    ])('parks the event %j after %i runs', async (payload, runs) => {
      const { broker, seen } = await begin()
      await broker.publish('orders.made', payload)
      await expect.poll(() => seen.dead).toEqual([['dead.orders.made', payload]])
      expect(seen.events.filter((event) => event.startsWith('made'))).toHaveLength(runs)
    })

    it('finishes what it has taken when it stops', async () => {
      const { app, broker, seen } = await begin()
      const answer = broker.request('slow')
      await broker.publish('slowly')
      await expect.poll(() => seen.events).toHaveLength(2)
      const closing = app.close()
      setImmediate(seen.gate.resolve)
      await closing
      expect([await answer, seen.events.slice(2), seen.disposed]).toEqual(['late', ['finished', 'finished'], 2])
    })
  })
}

it('stops the start for every mistake in a handler', async () => {
  class Opaque {}
  class Wrong {
    @Message('a b')
    spaced() {}
    @Message('x.*')
    first(@Payload() _payload: Opaque, _missing: Opaque) {}
    @Event('x.y')
    @Use(() => {})
    second(_unmarked: object) {}
  }
  const { problems } = await startError(new Ingress({ controllers: [Wrong] }).use(messages()))
  expect(problems.map(({ code }) => code)).toEqual([
    'ROUTE_INVALID',
    'ROUTE_NO_CONVERTER',
    'DI_MISSING_PROVIDER',
    'ROUTE_INVALID',
    'ROUTE_INVALID',
    'ROUTE_DUPLICATE',
  ])
  expect((await startError(new Ingress({ controllers: [Wrong] }))).message).toContain('app.use(messages())')
})

it("serves a mounted app's handlers, with its own providers", async () => {
  class Private {}
  class Inner {
    @Message('inner')
    answer(own: Private) {
      return own instanceof Private
    }
  }
  await using app = await new Ingress()
    .use(messages())
    .use(new Ingress({ controllers: [Inner], services: [Private] }))
    .start()
  expect(await app.container.get(Broker).request('inner')).toBe(true)
})

describe.skipIf(noNats)('NATS', { tags: ['slow'] }, () => {
  it('lets any client take part, and shares the work in a group', async () => {
    const { url } = await startNats()
    const apps = await Promise.all([start(url), start(url)])
    const plain = await connect({ servers: url })
    onTestFinished(() => plain.close())
    plain.subscribe('theirs', { callback: (_error, message) => message.respond(`[${message.string()}]`) })

    for (let sent = 0; sent < 40; sent++) expect((await plain.request('math.add', '{"a":1}')).json().sum).toBe(2)
    expect([apps[0].seen.made + apps[1].seen.made, apps.every(({ seen }) => seen.made > 0)]).toEqual([40, true])
    const { headers } = await plain.request('math.add', '{"a":')
    expect([headers.get('Nats-Service-Error-Code'), headers.get('Nats-Service-Error')]).toEqual([
      '400',
      expect.stringContaining('JSON'),
    ])
    expect(await apps[0].broker.request('theirs', { a: 1 })).toEqual([{ a: 1 }])

    plain.publish('orders.made', '{"failures":0}')
    await expect.poll(() => apps.flatMap(({ seen }) => seen.events).toSorted()).toEqual(['audit orders.made', 'made 1'])
  })

  it('keeps an event for a handler that starts later, under a name that stays the same', async () => {
    const { url } = await startNats()
    await using publisher = await new Ingress().use(nats(url)).use(messages()).start()
    await publisher.container.get(Broker).publish('orders.made', { failures: 0 })
    const { seen } = await start(url)
    await expect.poll(() => seen.events).toContain('made 1')

    const plain = await connect({ servers: url })
    onTestFinished(() => plain.close())
    const consumers = await (await plain.jetstreamManager()).consumers.list('INGRESS_EVENTS').next()
    expect(consumers.map(({ name }) => name)).toContain('ingress_Handlers_made_24dbbe64')
  })

  it('rejects, and still stops, while the server is down', async () => {
    const server = await startNats()
    const { app, broker } = await start(server.url, { timeout: 300, drainTimeout: 500 })
    await server.stop('SIGKILL')
    await expect(broker.publish('orders.made', {})).rejects.toMatchObject({ status: 503 })
    await expect(broker.request('math.add', {})).rejects.toMatchObject({ status: 504 })
    await app.close()
    expect((await startError(new Ingress().use(nats(`127.0.0.1:${await freePort()}`)))).message).toContain(
      'Cannot connect to NATS',
    )
  })

  it(
    'handles every one of 10,000 events that was published, though a worker is killed and NATS restarts',
    { timeout: 240_000 },
    async () => {
      const server = await startNats()
      const folder = await scratch()
      const files = ['a', 'b'].map((name) => join(folder, name))
      const workers = files.map((file) => launch(process.execPath, ['test/programs/worker.js', server.url, file]))
      onTestFinished(() => Promise.all(workers.map((worker) => worker.stop('SIGKILL'))))
      await Promise.all(workers.map((worker) => worker.until(/ready/)))
      await using publisher = await new Ingress().use(messages()).use(nats(server.url)).start()

      const published = []
      let [next, restarting] = [0, undefined]
      const publish = async () => {
        while (next < 10_000) {
          const n = next++
          if (n === 3000) void workers[0].stop('SIGKILL')
          if (n === 6000) restarting = server.stop('SIGKILL').then(() => server.start())
          await publisher.container
            .get(Broker)
            .publish('jobs.made', n)
            .then(
              () => published.push(n),
              () => {},
            )
        }
      }
      await Promise.all(Array.from({ length: 16 }, publish))
      await restarting
      expect(published.length).toBeGreaterThan(9900)

      const handledBy = (file) => (existsSync(file) ? readFileSync(file, 'utf8').trim().split('\n').map(Number) : [])
      const missing = () => {
        const handled = new Set(files.flatMap(handledBy))
        return published.filter((n) => !handled.has(n)).length
      }
      await expect.poll(missing, { timeout: 120_000, interval: 250 }).toBe(0)
      expect(files.every((file) => handledBy(file).length > 0)).toBe(true)
    },
  )
})
