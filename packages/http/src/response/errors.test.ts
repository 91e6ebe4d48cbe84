import { setTimeout as sleep } from 'node:timers/promises'
import ingress, { compose, endpoint, HttpError, OnError, Route, Use } from 'ingress'
import pino from 'pino'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { ENGINES, serveOn } from '../../../../test/support/engines.ts'
import { deferred, head, recorder, serve, serveHandler } from '../../../../test/support/serve.ts'

const throwing = (error) => () => {
  throw error
}

it.each([['nope'], [undefined], [null], [{ status: 200 }], [Object.create(null)], [new Error('secret')]])(
  'answers 500 through onError when %o is thrown',
  async (thrown) => {
    const seen = []
    const onError = (context) => void seen.push(context.error, context.res.statusCode)
    const { request, logs } = await serveHandler(throwing(thrown), { onError })
    expect(await request('/')).toMatchObject({ status: 500, text: 'Internal Server Error' })
    // Either of these in `context.error` would read as handled.
    const error = thrown ?? new Error(`${thrown} was thrown`)
    expect(seen).toEqual([error, 500])
    expect(logs).toEqual([expect.objectContaining({ level: 'error', err: error, route: '/', handler: 'Only.handle' })])
  },
)

it.each([
  [new HttpError(404, 'No book'), '*/*', { title: 'Not Found', status: 404, detail: 'No book' }, 0],
  [new HttpError(503, 'secret'), '*/*', 'Service Unavailable', 1],
  [new HttpError(503, 'secret'), 'application/json', { title: 'Service Unavailable', status: 503 }, 1],
  [Object.assign(new Error('secret'), { statusCode: 409 }), '*/*', 'Conflict', 0],
  [
    Object.assign(new Error('shown'), { status: 502, expose: true }),
    '*/*',
    { title: 'Bad Gateway', status: 502, detail: 'shown' },
    1,
  ],
])('shows of %s only what is exposed', async (error, accept, body, logged) => {
  const { request, logs } = await serveHandler(() => Promise.reject(error))
  expect([(await request('/', { headers: { accept } })).body, logs.length]).toEqual([body, logged])
})

it("drops the abandoned body's headers, and keeps the others and the error's", async () => {
  const { request } = await serveHandler((context) => {
    context.res.setHeader('etag', '"1"').setHeader('content-encoding', 'gzip').setHeader('cache-control', 'max-age=60')
    context.setCookie('a', '1')
    throw new HttpError(429, 'Slow down', { headers: { 'retry-after': 5, 'x-bad': 'a\nb' } })
  })
  const { headers } = await request('/')
  expect(headers).toMatchObject({ 'retry-after': '5', 'set-cookie': expect.stringContaining('a=1') })
  expect(Object.keys(headers).filter((name) => /etag|encoding|cache|x-bad/.test(name))).toEqual([])
})

describe('error handlers', () => {
  const step = (name) => (context, next) => {
    context.res.appendHeader('x-way', `${name} ${context.scope.get('alive')}`)
    if (context.query.throws === name) throw new Error(`${name} failed`)
    if (context.query.swaps === name) context.error = new HttpError(410, 'swapped')
    if (context.query.handles !== name) return next()
    context.body = name
    context.error = null
    return next()
  }
  @OnError(step('class'))
  class Failing {
    @Route.Get()
    @Use(throwing(new HttpError(403, 'guard')))
    @OnError(step('method'))
    show() {}
  }
  const start = async () => {
    const { logger, logs } = recorder()
    const services = [{ provide: 'alive', useValue: 'ok' }]
    return {
      logs,
      ...(await serve(ingress({ controllers: [Failing], services, logger, onError: compose(step('a'), step('b')) }))),
    }
  }

  it.each([
    ['', 403, 'guard', 'method ok, class ok, a ok, b ok', 0],
    ['handles=method', 403, 'method', 'method ok', 0],
    ['handles=a', 403, 'a', 'method ok, class ok, a ok', 0],
    ['swaps=class', 410, 'swapped', 'method ok, class ok, a ok, b ok', 0],
    ['throws=class', 500, 'Internal Server Error', 'method ok, class ok', 2],
  ])('run from the inside out: %s', async (query, status, text, way, logged) => {
    const { request, logs } = await start()
    expect(await request(`/?${query}`)).toMatchObject({
      status,
      text: expect.stringContaining(text),
      headers: { 'x-way': way },
    })
    expect(logs).toHaveLength(logged)
  })

  it('are skipped by 404 and 405', async () => {
    const { request } = await start()
    const answers = [await request('/none'), await request('/', { method: 'PUT' })]
    expect(answers.map(({ status, headers }) => [status, headers['x-way']])).toEqual([
      [404, undefined],
      [405, undefined],
    ])
  })
})

it('survives an error that cannot be read', async () => {
  const unreadable = Object.defineProperty({}, 'status', { get: throwing(new Error('getter')) })
  expect((await (await serveHandler(throwing(unreadable))).request('/')).status).toBe(500)
})

it('lets onNotFound replace the 404, and only that', async () => {
  const { request } = await serveHandler(() => 'home', { onNotFound: ({ path }) => `No ${path}` })
  expect(await request('/x')).toMatchObject({ status: 404, text: 'No /x' })
  expect((await request('/', { method: 'PUT' })).status).toBe(405)
})

it.each([
  ['throws', () => Promise.reject(new HttpError(400, 'late'))],
  ['writes again', (res) => void res.write('more')],
])('sends one response and logs the error when a handler ends it, then %s', async (_name, after) => {
  const { open, logs } = await serveHandler(({ res }) => after(res.end('done')))
  const client = await open()
  client.send(head('GET /', { connection: 'close' }))
  expect(await client.closed).toMatch(/^HTTP\/1.1 200 OK\r\n(.+\r\n)+\r\ndone$/)
  expect(logs).toHaveLength(1)
})

it('keeps the scope for, and logs the failure of, a handler that a time limit gave up on', async () => {
  const finish = deferred()
  const impatient = (context, next) => Promise.race([next(), Promise.resolve().then(() => (context.body = 'too slow'))])
  const handler = ({ scope }) => finish.then(() => Promise.reject(new Error(scope.get('name'))))
  const { request, logs } = await serveHandler(
    handler,
    { services: [{ provide: 'name', useValue: 'late' }] },
    impatient,
  )
  expect((await request('/')).text).toBe('too slow')
  finish.resolve()
  await expect.poll(() => logs).toMatchObject([{ err: { message: 'late' } }])
})

it('does not log a handler that was aborted because the client left', async () => {
  const entered = deferred()
  const { app, open, logs } = await serveHandler(({ signal }) => {
    entered.resolve()
    return sleep(60_000, null, { signal })
  })
  const client = await open()
  client.send(head('GET /'))
  await entered
  client.socket.destroy()
  await app.close()
  expect(logs).toEqual([])
})

describe('logging', () => {
  it('works with pino, and carries the request id', async () => {
    const lines = []
    const logger = pino({}, { write: (line) => lines.push(JSON.parse(line)) })
    const { request } = await serveHandler(
      ({ log }) => {
        log.info('hello')
        return Promise.reject(new Error('boom'))
      },
      {
        logger,
      },
    )
    await request('/', { headers: { 'x-request-id': 'abc-1' } })
    expect(lines).toMatchObject([
      { level: 30, reqId: 'abc-1', msg: 'hello' },
      {
        level: 50,
        reqId: 'abc-1',
        route: '/',
        err: { message: 'boom', stack: expect.stringContaining('errors.test.ts') },
      },
    ])
  })

  it.each([
    [undefined, 1],
    [false, 0],
    [{ child: throwing(new Error('broken logger')) }, 1],
  ])('writes whole lines to stderr when the logger is %o', async (logger, count) => {
    const write = vi.spyOn(process.stderr, 'write').mockReturnValue(true)
    onTestFinished(() => write.mockRestore())
    await (await serveHandler(throwing(new Error('a\nforged line')), { logger })).request('/')
    expect(write.mock.calls.map(([line]) => JSON.parse(line).err)).toEqual(
      Array(count).fill(expect.stringContaining('errors.test.ts')),
    )
  })

  it.each(['', 'a b', '<script>', 'x'.repeat(200)])('makes its own id in place of %j', async (id) => {
    const { request } = await serveHandler((context) => [context.id, context.id])
    const { body } = await request('/', { headers: { 'x-request-id': id } })
    expect(body).toEqual([expect.stringMatching(/^[\da-f-]{36}$/), body[0]])
  })
})

const fail = (error) => Promise.reject(error)

describe.each(['HTTP/1.1', 'app.fetch'])('on %s', (name) => {
  const on = (options, ...uses) => serveOn(ENGINES[name], options, ...uses)
  const only = (handle, ...uses) =>
    on({ endpoints: [endpoint.get('a/:id?', ({ context }) => handle(context))] }, ...uses)

  it("sends an error's extensions, which cannot replace its status", async () => {
    const { ask } = await only(() => fail(new HttpError(402, 'Too low', { extensions: { balance: 3n, status: 200 } })))
    expect((await ask('/a')).body).toEqual({ title: 'Payment Required', status: 402, detail: 'Too low', balance: '3' })
  })
})
