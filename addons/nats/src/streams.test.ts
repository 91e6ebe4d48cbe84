// @module-tag slow
import { Ingress } from 'ingress'
import { Broker, Delivery, Event, Message, messages } from 'ingress/messages'
import { nats } from 'ingress/nats'
import { describe, expect, it, onTestFinished } from 'vitest'
import { lacks } from '../../../test/support/programs.ts'
import { deferred, recorder } from '../../../test/support/serve.ts'
import { frontFor, plainNats, startNats } from '../../../test/support/servers.ts'

/** A service that notes the subject of each event and request that it takes. It fails those that end in `bad`. */
async function start(url, { events = [], answers = [], answer = 'answered', ...options } = {}) {
  const seen = []
  const each =
    (decorate, subjects) =>
    (...target) =>
      subjects.forEach((subject) => decorate(subject)(...target))
  class Handlers {
    @each(Event, events)
    take({ subject }: Delivery) {
      seen.push(subject)
      if (/^(?!dead).*bad$/.test(subject)) throw new Error('bad')
    }
    @each(Message, answers)
    answer({ subject }: Delivery) {
      seen.push(subject)
      return answer
    }
  }
  const { logger, logs } = recorder()
  const app = new Ingress({ controllers: [Handlers], logger })
    .use(messages({ attempts: 2, backoff: 10 }))
    .use(nats(url, options))
  onTestFinished(() => app.close())
  await app.start()
  const told = (about) => logs.map(({ msg }) => msg).filter((msg) => about.test(msg))
  return { seen, told, broker: app.container.get(Broker) }
}

describe.skipIf(lacks('streams on NATS', 'nats-server'))('NATS', () => {
  it.each(['INGRESS_EVENTS', 'AUDIT'])(
    'keeps a request out of the stream %s, which holds its subject',
    async (stream) => {
      const { url } = await startNats()
      const audit = await start(url, { group: 'audit', stream, events: ['users.>'] })
      const users = await start(url, { group: 'users', answers: ['users.login'] })
      for (const { broker } of [users, audit])
        expect(await broker.request('users.login', { password: 'x' })).toBe('answered')
      await users.broker.publish('users.made')
      await expect.poll(() => audit.seen).toEqual(['users.made'])
      expect((await (await plainNats(url)).streams.info(stream)).state.messages).toBe(1)
    },
  )

  it("names the subject and the stream that would store a plain client's request, whichever starts first", async () => {
    const { url } = await startNats()
    const earlier = await start(url, { group: 'earlier', answers: ['users.login'] })
    await start(url, { group: 'audit', events: ['users.>'] })
    const later = await start(url, { group: 'later', answers: ['users.logout'] })
    await (await plainNats(url)).plain.request('users.login')
    await expect.poll(() => earlier.told(/^users\.login .* INGRESS_EVENTS holds users\.>/)).toHaveLength(1)
    await expect.poll(() => later.told(/^users\.logout .* INGRESS_EVENTS holds users\.>/)).toHaveLength(1)
  })

  it('does not hand an event to the handler of requests on its subject', async () => {
    const { broker, seen } = await start((await startNats()).url, { answers: ['users.*'] })
    await broker.publish('users.made')
    await broker.request('users.login')
    expect(seen).toEqual(['users.login'])
  })

  it("gives an answer that looks like a stream's acknowledgement", async () => {
    const answer = { stream: 'INGRESS_EVENTS', seq: 7 }
    const { broker } = await start((await startNats()).url, { answers: ['last'], answer })
    expect(await broker.request('last')).toEqual(answer)
  })

  it('publishes, consumes and parks through the streams that hold the subjects, and leaves them as they are', async () => {
    const { url } = await startNats()
    const { streams } = await plainNats(url)
    await streams.add({ name: 'ORDERS', subjects: ['orders.>'] })
    const morgue = await start(url, { group: 'morgue', stream: 'DEAD', events: ['dead.>'] })
    const { broker, seen } = await start(url, { events: ['orders.bad'] })
    await broker.publish('orders.bad')
    await expect.poll(() => morgue.seen).toEqual(['dead.orders.bad'])
    expect([seen, (await streams.info('ORDERS')).config.subjects]).toEqual([['orders.bad', 'orders.bad'], ['orders.>']])
  })

  it("stops the start, with both names, where another stream holds a part of a handler's subject", async () => {
    const { url } = await startNats()
    await (await plainNats(url)).streams.add({ name: 'ORDERS', subjects: ['orders.made'] })
    await expect(start(url, { events: ['orders.>'] })).rejects.toThrow(/orders\.>.*ORDERS .*orders\.made/)
  })

  it('does not let a service on a slow link overwrite the subject of one that starts meanwhile', async () => {
    const { url, port } = await startNats()
    const { streams } = await plainNats(url)
    await streams.add({ name: 'INGRESS_EVENTS', subjects: ['first'] })
    const [isUpdating, release] = [deferred(), deferred()]
    let asked = 0
    const slow = await frontFor(port, (text) => {
      if (!text.includes('STREAM.UPDATE')) return
      isUpdating.resolve()
      return release
    })
    // The update is held until the other service has started, or has had to ask for the lock again.
    const quick = await frontFor(port, (text) => text.includes('_lock') && ++asked === 2 && release.resolve())
    await Promise.all([
      start(`127.0.0.1:${slow.port}`, { events: ['slow'] }),
      isUpdating.then(() => start(`127.0.0.1:${quick.port}`, { events: ['quick'] })).then(release.resolve),
    ])
    expect((await streams.info('INGRESS_EVENTS')).config.subjects.toSorted()).toEqual(['first', 'quick', 'slow'])
  })

  it('covers the subjects of every service that starts at once', async () => {
    const { url } = await startNats()
    const names = [...'abcdefgh']
    const subjectsOf = (name) => [1, 2, 3].map((n) => `${name}.${n}`)
    await Promise.all(names.map((group) => start(url, { group, events: subjectsOf(group) })))
    const { config, state } = await (await plainNats(url)).streams.info('INGRESS_EVENTS')
    expect([config.subjects.toSorted(), state.consumer_count]).toEqual([names.flatMap(subjectsOf), 24])
  })

  it('starts after a process has died with the lock on the subjects', async () => {
    const { url } = await startNats()
    const { streams, consumers } = await plainNats(url)
    await streams.add({ name: 'INGRESS_EVENTS', subjects: ['a'] })
    const from = { deliver_policy: 'by_start_sequence', opt_start_seq: 99, ack_policy: 'explicit' }
    await consumers.add('INGRESS_EVENTS', { durable_name: 'ingress_subjects_lock', inactive_threshold: 1e9, ...from })
    await start(url, { events: ['b'] })
    const { config, state } = await streams.info('INGRESS_EVENTS')
    expect([config.subjects, state.consumer_count]).toEqual([['a', 'b'], 1])
  })

  it('puts back a subject that a writer with no lock has dropped', async () => {
    const { url } = await startNats()
    const { seen } = await start(url, { events: ['mine'] })
    const { streams, plain } = await plainNats(url)
    await streams.update('INGRESS_EVENTS', { subjects: ['theirs'] })
    await expect.poll(async () => (await streams.info('INGRESS_EVENTS')).config.subjects).toEqual(['theirs', 'mine'])
    plain.publish('mine')
    await expect.poll(() => seen).toEqual(['mine'])
  })

  it("goes on from where 0.1.0's consumer stood in 0.1.0's stream", async () => {
    const { url } = await startNats()
    const { streams, consumers, plain } = await plainNats(url)
    const durable_name = 'ingress_Handlers_take_fe138688'
    await streams.add({ name: 'INGRESS_EVENTS', subjects: ['orders.*'], storage: 'file', max_age: 604_800e9 })
    const tuning = { ack_policy: 'explicit', ack_wait: 10e9, max_ack_pending: 10_000 }
    await consumers.add('INGRESS_EVENTS', { durable_name, filter_subject: 'orders.*', ...tuning })
    for (const msgID of ['done', 'waiting']) await plain.jetstream().publish(`orders.${msgID}`, '{"id":1}', { msgID })
    await (await (await plain.jetstream().consumers.get('INGRESS_EVENTS', durable_name)).next()).ackAck()
    const { seen } = await start(url, { events: ['orders.*'] })
    await expect.poll(() => seen).toEqual(['orders.waiting'])
  })

  it.each([
    [0, 0],
    [Infinity, 0],
    [2 ** 31, 2 ** 31 * 1e6],
  ])('makes a stream with a maxAge of %d', async (maxAge, stored) => {
    const { url } = await startNats()
    await (await start(url, { maxAge })).broker.publish('a')
    expect((await (await plainNats(url)).streams.info('INGRESS_EVENTS')).config.max_age).toBe(stored)
  })

  it('is tried again while it refuses the password, and each change is logged once', async () => {
    const allowing = (password) =>
      `accounts { APP { jetstream: enabled, users: [{ user: app, password: ${password} }] } }`
    const server = await startNats(allowing('hunter2'))
    let tries = 0
    const connection = {
      authenticator: () => {
        tries++
        return { user: 'app', pass: 'hunter2' }
      },
    }
    const { broker, seen, told } = await start(server.url, { events: ['a'], answers: ['b'], connection })
    await server.configure(allowing('other'))
    await expect.poll(() => tries).toBeGreaterThan(5)
    await server.configure(allowing('hunter2'))
    await expect.poll(() => told(/is back/)).toHaveLength(1)
    expect([told(/was lost/).length, told(/refuses the credentials/).length]).toEqual([1, 1])
    await broker.publish('a')
    await expect.poll(() => seen).toEqual(['a'])
    expect(await broker.request('b')).toBe('answered')
  })

  it('still stops the start for a wrong password', async () => {
    const { port } = await startNats('authorization { user: app, password: right }')
    await expect(start(`nats://app:wrong@127.0.0.1:${port}`)).rejects.toThrow(/Cannot connect .*Authorization/)
  })

  it('is logged as lost and as back when it restarts', async () => {
    const server = await startNats()
    const { broker, seen, told } = await start(server.url, { events: ['a'] })
    await server.stop('SIGKILL')
    await server.start()
    await expect
      .poll(() => told(/connection/))
      .toEqual([expect.stringContaining('lost'), expect.stringContaining('back')])
    await broker.publish('a')
    await expect.poll(() => seen).toEqual(['a'])
  })
})
