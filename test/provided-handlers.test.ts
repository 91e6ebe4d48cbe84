import ingress, { Context, Ingress, Injectable, InjectionToken } from 'ingress'
import { jobs, Schedule } from 'ingress/jobs'
import { Broker, Event, Message, messages } from 'ingress/messages'
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest'
import { recorder, startError } from './support/serve.ts'

const TOKEN = new InjectionToken('worker')

function workers() {
  const seen = []
  class Worker {
    @Schedule('* * * * *')
    tick() {
      seen.push(['tick', this])
    }
    @Event('things.made')
    hear() {
      seen.push(['event', this])
    }
    @Message('things.count')
    count() {
      seen.push(['request', this])
    }
  }
  class Special extends Worker {}
  return { Worker, Special, seen }
}

/** Lets one tick pass, and sends one event and one request. */
async function exercise(app) {
  await app.use(jobs()).use(messages()).start()
  await vi.advanceTimersByTimeAsync(60_000)
  await app.container.get(Broker).request('things.count')
  await app.container.get(Broker).publish('things.made')
  await app.close()
}

describe('schedules and message handlers outside controllers', () => {
  beforeEach(
    () =>
      void vi.useFakeTimers({ now: new Date('2027-01-01T00:00:30Z'), toFake: ['Date', 'setTimeout', 'clearTimeout'] }),
  )
  afterEach(() => void vi.useRealTimers())

  const same = (value) => value
  it.each([
    ['a singleton', ({ Worker }) => ({ singletons: [Worker] })],
    ['a service', ({ Worker }) => ({ services: [Worker] })],
    ['a class under a token', ({ Worker }) => ({ services: [{ provide: TOKEN, useClass: Worker }] })],
    ['a subclass', ({ Worker, Special }) => ({ singletons: [{ provide: Worker, useClass: Special }] })],
    ['a value', ({ Worker }) => ({ singletons: [{ provide: TOKEN, useValue: new Worker() }] })],
    ['one of many', ({ Worker }) => ({ singletons: [{ provide: TOKEN, useClass: Worker, multi: true }] })],
    [
      "a factory's singleton",
      ({ Worker }) => ({ singletons: [{ provide: TOKEN, useFactory: async () => new Worker() }] }),
    ],
    ["a factory's service", ({ Worker }) => ({ services: [{ provide: Worker, useFactory: () => new Worker() }] })],
    ['a class with an alias', ({ Worker }) => ({ singletons: [Worker, { provide: TOKEN, useExisting: Worker }] })],
    ['a class under two tokens', ({ Worker }) => ({ singletons: [Worker, { provide: TOKEN, useClass: Worker }] })],
    [
      'a singleton that a factory hands on',
      ({ Worker }) => ({ singletons: [Worker, { provide: TOKEN, useFactory: same, deps: [Worker] }] }),
    ],
    [
      'a service that a factory hands on',
      ({ Worker, Special }) => ({ services: [Special, { provide: Worker, useFactory: same, deps: [Special] }] }),
    ],
    ['a controller that is a singleton too', ({ Worker }) => ({ controllers: [Worker], singletons: [Worker] })],
    [
      "a controller's stand-in",
      ({ Worker, Special }) => ({
        controllers: [Worker],
        singletons: [Special, { provide: Worker, useExisting: Special }],
      }),
    ],
  ])('run once for %s', async (_what, optionsOf) => {
    const made = workers()
    await exercise(new Ingress({ ...optionsOf(made), logger: false }))
    expect(made.seen.map(([what, self]) => [what, self instanceof made.Worker])).toEqual([
      ['tick', true],
      ['request', true],
      ['event', true],
    ])
  })

  it.each([
    ['a mounted app', (Worker) => new Ingress({ services: [Worker] })],
    [
      "a mounted app's factory",
      (Worker) => new Ingress({ singletons: [{ provide: TOKEN, useFactory: () => new Worker() }] }),
    ],
    ['an addon', (Worker) => Object.assign(new Worker(), { start() {} })],
  ])('run for %s', async (_what, usableOf) => {
    const { Worker, seen } = workers()
    await exercise(new Ingress().use(usableOf(Worker)))
    expect(seen.map(([what]) => what)).toEqual(['tick', 'request', 'event'])
  })

  it('run on the singleton that everything else is given', async () => {
    const { Worker, seen } = workers()
    let injected
    await exercise(
      new Ingress({ singletons: [Worker] }).use({ start: (app) => (injected = app.container.get(Worker)) }),
    )
    expect(seen.map(([, self]) => self === injected)).toEqual([true, true, true])
  })

  it('do not run for a provider that a test has replaced', async () => {
    const { Worker, seen } = workers()
    const app = new Ingress({ singletons: [Worker] }).use(jobs())
    app.container.override({ provide: Worker, useValue: {} })
    await app.start()
    await vi.advanceTimersByTimeAsync(60_000)
    expect(seen).toEqual([])
  })
})

it('gives an event to each instance of a class', async () => {
  const heard = []
  class Cache {
    constructor(readonly region) {}
    @Event('prices.changed')
    drop() {
      heard.push(this.region)
    }
  }
  const singletons = ['eu', 'us'].map((region) => ({ provide: region, useFactory: () => new Cache(region) }))
  const app = await new Ingress({ singletons }).use(messages()).start()
  await app.container.get(Broker).publish('prices.changed')
  await app.close()
  expect(heard).toEqual(['eu', 'us'])
})

describe.each([
  ['a class', (Worker) => Worker],
  ["a factory's singleton", (Worker) => ({ provide: TOKEN, useFactory: () => new Worker() })],
])('with no jobs() or messages() for %s', (_what, providerOf) => {
  const SAID = /Worker\.tick[^]*app\.use\(jobs\(\)\)[^]*Worker\.hear[^]*app\.use\(messages\(\)\)/

  it('the start warns', async () => {
    const { logger, logs } = recorder()
    await new Ingress({ singletons: [providerOf(workers().Worker)], logger }).start()
    expect(logs.map(({ msg }) => msg).join('\n')).toMatch(SAID)
  })

  it('a strict start stops', async () => {
    const error = await startError(new Ingress({ singletons: [providerOf(workers().Worker)], strict: true }))
    expect(error.message).toMatch(SAID)
  })
})

it("stops the start for a mistake on a factory's singleton, and disposes it", async () => {
  const dispose = vi.fn()
  class Wrong {
    [Symbol.dispose] = dispose
    @Schedule('61 * * * *') tick() {}
  }
  const app = new Ingress({ singletons: [{ provide: TOKEN, useFactory: () => new Wrong() }] }).use(jobs())
  expect([(await startError(app)).message, dispose.mock.calls.length]).toEqual([
    expect.stringContaining('cannot be scheduled'),
    1,
  ])
})

it.each(['controllers', 'singletons'])('warns of an annotation that is on no method, in %s', async (list) => {
  @Event('things.made')
  class Misplaced {
    @Schedule('* * * * *') tick = () => {}
    hear() {}
  }
  const { logger, logs } = recorder()
  new Ingress({ [list]: [Misplaced], logger }).use(jobs()).use(messages()).check()
  expect(logs.map(({ msg }) => msg).toSorted()).toEqual([
    expect.stringMatching(/Misplaced\.tick: .*not a method/),
    expect.stringMatching(/Misplaced: .*on a class/),
  ])
})

describe.each([
  ['message', () => Event('things.made'), messages],
  ['job', () => Schedule('* * * * *'), jobs],
])('a %s has no context, and the start says so', (what, Annotation, addon) => {
  @Injectable()
  class Caller {
    constructor(_context: Context) {}
  }

  it.each([ingress, (options) => new Ingress(options)])('for a parameter', async (make) => {
    class Handler {
      @Annotation() run(_context: Context) {}
    }
    expect((await startError(make({ controllers: [Handler] }).use(addon()))).message).toContain(
      `a ${what} has no context`,
    )
  })

  it('for a service that needs one', () => {
    @Injectable()
    class Handler {
      constructor(_caller: Caller) {}
      @Annotation() run() {}
    }
    const warnings = ingress({ services: [Handler, Caller], logger: false })
      .use(addon())
      .check()
    expect(warnings.map(({ message }) => message)).toEqual([
      expect.stringContaining(`Handler -> Caller needs the Context, but a ${what} has no context`),
    ])
  })
})
