import ingress, { ConversionError, endpoint, HttpError, Ingress } from 'ingress'
import { ambient, currentContext } from 'ingress/ambient'
import { Broker, Delivery, Event, Message, messages, Payload } from 'ingress/messages'
import { nats } from 'ingress/nats'
import { describe, expect, it, onTestFinished } from 'vitest'
import { lacks } from '../../../test/support/programs.ts'
import { recorder, serve } from '../../../test/support/serve.ts'
import { plainNats, startNats } from '../../../test/support/servers.ts'

async function start(controller, ...addons) {
  const { logger, logs } = recorder()
  const app = new Ingress({ controllers: [controller], logger })
  for (const addon of addons) app.use(addon)
  await app.start()
  onTestFinished(() => app.close())
  return { app, logs, broker: app.container.get(Broker) }
}

function listener() {
  const seen = []
  class Listener {
    @Event('life.*')
    take({ subject }: Delivery) {
      seen.push(subject)
    }
    @Message('ping')
    ping() {
      return 'pong'
    }
  }
  return { seen, Listener }
}

/** Its converter throws the first time only. */
function flakyConverter(error) {
  const [converted, taken] = [[], []]
  class Order {
    static async convert(id) {
      if (converted.push(id) === 1) throw error
      return new Order()
    }
  }
  class Handlers {
    @Event('orders.made')
    made(@Payload() _order: Order, { subject }: Delivery) {
      taken.push(subject)
    }
    @Event('dead.>')
    dead({ subject }: Delivery) {
      taken.push(subject)
    }
  }
  return { converted, taken, Handlers }
}

describe('in one process', () => {
  it("runs handlers outside the sender's request, on a retry too, and leaves the sender in it", async () => {
    const seen = []
    class Handlers {
      @Message('ask')
      @Event('tell')
      take({ subject, attempt }: Delivery) {
        seen.push([subject, currentContext()?.path])
        if (subject === 'tell' && attempt === 1) throw new Error('once')
      }
    }
    const send = endpoint.get('send', { inject: { broker: Broker } }, async (_context, { broker }) => {
      await broker.request('ask')
      await broker.publish('tell')
      return currentContext().path
    })
    const app = ingress({ controllers: [Handlers], endpoints: [send], logger: false })
    const { request } = await serve(app.use(ambient()).use(messages({ backoff: 1 })))
    expect((await request('/send')).text).toBe('/send')
    await expect.poll(() => seen).toEqual(['ask', 'tell', 'tell'].map((subject) => [subject, undefined]))
  })

  it.each(['start', 'stop'])("delivers an event that an earlier addon's %s publishes", async (step) => {
    const { seen, Listener } = listener()
    const earlier = { [step]: (app) => app.container.get(Broker).publish(`life.${step}`) }
    await (await start(Listener, earlier, messages())).app.close()
    expect(seen).toEqual([`life.${step}`])
  })

  it.each([
    [new HttpError(503), 'orders.made', [7, 7]],
    [new Error('The database is away'), 'orders.made', [7, 7]],
    [new ConversionError('is no order'), 'dead.orders.made', [7]],
  ])('takes an event whose converter once throws %s as %s', async (error, subject, tries) => {
    const { converted, taken, Handlers } = flakyConverter(error)
    await (await start(Handlers, messages({ backoff: 1 }))).broker.publish('orders.made', 7)
    await expect.poll(() => taken).toEqual([subject])
    expect(converted).toEqual(tries)
  })

  it('handles an event once in an app with two messages(), and warns', async () => {
    const { seen, Listener } = listener()
    const { app, broker, logs } = await start(Listener, messages(), messages())
    await broker.publish('life.once')
    await app.close()
    expect([seen, logs]).toMatchObject([['life.once'], [{ msg: expect.stringContaining('only the last counts') }]])
  })

  it.each([0, -1, NaN, 'soon'])("refuses %s as a request's timeout", async (timeout) => {
    const { broker } = await start(listener().Listener, messages())
    await expect(broker.request('ping', null, { timeout })).rejects.toMatchObject({ code: 'APP_INVALID' })
  })

  it("takes a request's timeout of any length, and logs a misspelt one once", async () => {
    const { broker, logs } = await start(listener().Listener, messages())
    for (const options of [{ timeout: Infinity }, { timeout: 2 ** 31 }, { timout: 1 }, { timout: 1 }])
      expect(await broker.request('ping', null, options)).toBe('pong')
    expect(logs).toMatchObject([{ msg: expect.stringContaining('The nearest is "timeout"') }])
  })
})

describe.skipIf(lacks('delivery on NATS', 'nats-server'))('on NATS', { tags: ['slow'] }, () => {
  it('hands a dead letter that is not JSON to its handlers as text', async () => {
    const { url } = await startNats()
    const dead = []
    class Handlers {
      @Event('orders.made')
      made(@Payload() _order: unknown) {}
      @Event('dead.>')
      dead(@Payload() payload: unknown) {
        dead.push(payload)
      }
    }
    await start(Handlers, messages(), nats(url))
    const { plain } = await plainNats(url)
    for (const data of ['{"id":', Buffer.from([97, 255])]) plain.publish('orders.made', data)
    await expect.poll(() => dead.toSorted()).toEqual(['a\ufffd', '{"id":'])
  })

  it.each([
    ['long', 100, 'x'.repeat(5000)],
    ['many', 5000, 'x'],
    ['escaped', 100, '\0'.repeat(5000)],
  ])('keeps a reply with %s errors under 64 KiB', async (_kind, length, name) => {
    const { url } = await startNats()
    class Handlers {
      @Message('fail')
      fail() {
        throw new HttpError(400, name, {
          errors: Array.from({ length }, () => ({ in: 'payload', name, message: name })),
        })
      }
    }
    await start(Handlers, messages(), nats(url))
    const reply = await (await plainNats(url)).plain.request('fail', '', { timeout: 5000 })
    expect(reply.data.length + reply.headers.toString().length).toBeLessThan(65_536)
    expect(reply.json().errors[0].name).toBe(name.slice(0, 1000))
  })
})
