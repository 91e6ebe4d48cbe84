import ingress, { Context, Route, Scope } from 'ingress'
import { expect, it } from 'vitest'
import { deferred, recorder, serve } from './support/serve.ts'

it('gives a middleware and a controller one instance a request, in overlapping requests', async () => {
  const app = ingress()
  const bothIn = deferred()
  let made = 0
  @app.Service()
  class Basket {
    id = ++made
    constructor(
      readonly context: Context,
      readonly scope: Scope,
    ) {}
  }
  @app.Controller()
  class _Shop {
    constructor(readonly basket: Basket) {}
    @Route.Get()
    show(basket: Basket, context: Context) {
      return [this.basket.id, basket.id, basket.context === context && basket.scope === context.scope]
    }
  }
  app.use(async (context, next) => {
    context.res.setHeader('x-id', context.scope.get(Basket).id)
    if (made === 2) bothIn.resolve()
    await bothIn
    await next()
  })

  const { request } = await serve(app)
  for (const { body, headers } of await Promise.all([request('/'), request('/')])) {
    expect(body).toEqual([Number(headers['x-id']), Number(headers['x-id']), true])
  }
  expect(made).toBe(2)
})

it('ends a scope only when the handler has settled and the response has gone, and logs a disposer that throws', async () => {
  const { logger, logs } = recorder()
  const app = ingress({ logger })
  const [entered, finish] = [deferred(), deferred()]
  const events = []
  @app.Service
  class Connection {
    [Symbol.dispose]() {
      events.push('disposed')
      throw new Error('cannot close')
    }
  }
  @app.Controller
  class _Slow {
    @Route.Get()
    async wait(_connection: Connection, context: Context) {
      context.signal.addEventListener('abort', () => events.push('client left'))
      entered.resolve()
      await finish
      events.push('settled')
    }
  }
  const client = await (await serve(app)).open()
  client.send('GET / HTTP/1.1\r\nhost: x\r\n\r\n')
  await entered
  client.socket.destroy()
  await expect.poll(() => events).toEqual(['client left'])
  finish.resolve()
  await expect.poll(() => events).toEqual(['client left', 'settled', 'disposed'])
  expect(logs).toMatchObject([{ msg: 'Disposing Connection failed', err: { message: 'cannot close' } }])
})
