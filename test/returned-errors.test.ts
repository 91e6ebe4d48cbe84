import ingress, { createAnnotationFactory, endpoint, html, HttpError, OnError, redirect, Route, Use } from 'ingress'
import { Guard } from 'ingress/auth'
import { Broker, Message, messages } from 'ingress/messages'
import cors from 'cors'
import { describe, expect, it } from 'vitest'
import { recorder, serve, serveHandler } from './support/serve.ts'

describe('an error that a handler returns', () => {
  it.each([
    ['at once', () => new HttpError(409, 'Taken'), 409],
    ['later', async () => new HttpError(409, 'Taken'), 409],
    ['of another class', () => new TypeError('secret'), 500],
  ])('%s is as if thrown', async (_name, handler, status) => {
    const { request } = await serveHandler(handler)
    const answer = await request('/')
    expect(answer).toMatchObject({ status })
    expect(answer.text).not.toContain('secret')
  })

  it('reaches the error handler of an endpoint', async () => {
    const use = OnError((context) => Object.assign(context, { body: context.error.message, error: null }))
    const { request } = await serve(ingress({ endpoints: [endpoint.get('/', { use }, () => new HttpError(409, 'A'))] }))
    expect(await request('/')).toMatchObject({ status: 409, body: 'A' })
  })

  it('is the error of a message', async () => {
    class Orders {
      @Message('orders.add') add() {
        return new HttpError(409, 'Taken')
      }
    }
    const { app } = await serve(ingress(Orders).use(messages()))
    await expect(app.container.get(Broker).request('orders.add', {})).rejects.toMatchObject({ status: 409 })
  })

  it('is data if it says how it is written', async () => {
    const { request } = await serveHandler(() => Object.assign(new Error(), { toJSON: () => ({ last: 'oops' }) }))
    expect(await request('/')).toMatchObject({ status: 200, body: { last: 'oops' } })
  })
})

it.each([
  ['an HttpError', new HttpError(402), 402],
  ['a Response', new Response(null, { status: 401 }), 403],
  ['a redirect', redirect('/login'), 403],
])('takes %s from a guard as a refusal', async (_name, verdict, status) => {
  class Paid {
    allow = () => verdict
  }
  const { request } = await serve(
    ingress({ services: [Paid], endpoints: [endpoint.get('/', { use: Guard(Paid) }, () => 'in')] }),
  )
  expect((await request('/')).status).toBe(status)
})

it('lets a middleware refuse by returning an error', async () => {
  const { request } = await serveHandler(
    () => 'in',
    {},
    () => new HttpError(429),
  )
  expect((await request('/')).status).toBe(429)
})

describe('a body that is set after no route has matched', () => {
  const serveWith = async (change) => {
    const { logger, logs } = recorder()
    const app = ingress({ logger }).use(async (context, next) => {
      await next()
      Object.assign(context, change)
    })
    return { ...(await serve(app)), logs }
  }

  it('keeps the 404, and one warning says how to choose', async () => {
    const { request, logs } = await serveWith({ body: html`page` })
    expect([(await request('/a')).status, (await request('/b')).status]).toEqual([404, 404])
    expect(logs).toMatchObject([{ level: 'warn', msg: expect.stringContaining('Set context.status too') }])
  })

  it.each([200, 404])('goes out with a status of %i that is set too, and no warning', async (status) => {
    const { request, logs } = await serveWith({ body: 'page', status })
    expect(await request('/a')).toMatchObject({ status, body: 'page' })
    expect(logs).toEqual([])
  })
})

it.each(['status', 'statusCode'])('answers a preflight although a guard throws an error with %s', async (member) => {
  const Refuse = createAnnotationFactory(
    class {
      middleware(_context, _next) {
        throw Object.assign(new Error('no'), { [member]: 401 })
      }
    },
  )
  @Use(cors({ preflightContinue: true }))
  class Books {
    @Route.Post() @Refuse() add() {}
  }
  const { request } = await serve(ingress({ controllers: [Books], logger: false }))
  const headers = { origin: 'https://a.example', 'access-control-request-method': 'POST' }
  expect(await request('/', { method: 'OPTIONS', headers })).toMatchObject({
    status: 204,
    headers: { 'access-control-allow-origin': '*' },
  })
})
