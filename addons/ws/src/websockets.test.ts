import { once } from 'node:events'
import ingress, { Context, endpoint, HttpError, Int, Route, Use } from 'ingress'
import { Upgrade, websockets } from 'ingress/ws'
import { expect, it } from 'vitest'
import { head, recorder, serve, startError } from '../../../test/support/serve.ts'
import { dial } from '../../../test/support/sockets.ts'

async function start(options = {}) {
  const events = []
  class Resource {
    [Symbol.dispose] = () => void events.push('disposed')
  }
  class Sockets {
    @Route.Upgrade('echo/:id')
    @Use((context, next) => {
      if (context.query.no) return Promise.reject(new HttpError(401))
      context.setCookie('a', '1')
      return next()
    })
    async echo(@Route.Path('id') id: Int, upgrade: Upgrade, { scope }: Context) {
      const socket = await upgrade.accept({ protocol: 'chat' })
      socket.on('close', () => scope.get(Resource) && events.push('closed'))
      socket.on('message', async (data) => {
        if (`${data}` === 'throw') throw new Error('listener failed')
        for (let sent = 0; `${data}` === 'flood' && socket.readyState === socket.OPEN && sent < 2000; sent++)
          socket.send(Buffer.alloc(65_536))
        socket.send(`${id + 1} ${data}`)
      })
    }
    @Route.Get('echo/:id')
    page() {
      return 'page'
    }
    @Route.Post('echo/:id')
    post(@Route.Body() body: object) {
      return body
    }
    @Route.Upgrade('late')
    async late(upgrade: Upgrade) {
      const socket = await upgrade.accept()
      socket.ping()
      await once(socket, 'pong')
      socket.send(`${(await once(socket, 'message'))[0]}`)
      socket.on('message', (data) => socket.send(`${data}`))
    }
    @Route.Upgrade(':how')
    async other(@Route.Path('how') how: string, upgrade: Upgrade) {
      if (how === 'reject') upgrade.reject(409)
      if (how === 'attribute') (await upgrade.accept()).onmessage = () => Promise.reject(new Error('attribute failed'))
      if (how === 'brief') {
        const socket = await upgrade.accept()
        await once(socket, 'close')
        events.push((await once(socket, 'close'))[0])
      }
      if (how === 'throw') await upgrade.accept().then(() => Promise.reject(new Error('handler failed')))
    }
  }
  const { logger, logs } = recorder()
  const served = await serve(ingress({ controllers: [Sockets], services: [Resource], logger }).use(websockets(options)))
  return { ...served, events, logs, connect: (path, ...rest) => dial(served.app.url + path, ...rest) }
}

const HANDSHAKE = {
  connection: 'upgrade',
  upgrade: 'websocket',
  'sec-websocket-version': 13,
  'sec-websocket-key': 'A'.repeat(22) + '==',
}

it('runs middleware and converts parameters, and keeps the scope until the socket closes', async () => {
  const { connect, events } = await start()
  const { socket, next, headers } = await connect('/echo/1', {}, ['other', 'chat'])
  socket.send('hi')
  expect([await next(), socket.protocol, headers['set-cookie'][0], events]).toEqual([
    '2 hi',
    'chat',
    expect.stringContaining('a=1'),
    [],
  ])
  socket.close()
  await expect.poll(() => events).toEqual(['closed', 'disposed'])
})

it.each([
  ['/echo/1?no=1', 401],
  ['/echo/x', 400],
  ['/reject', 409],
  ['/ignore', 404],
  ['/no/such/route', 404],
])('gives the handshake at %s an ordinary %i', async (path, status) => {
  await expect((await start()).connect(path)).rejects.toMatchObject({ status })
})

it('leaves plain requests alone, and those that offer another protocol', async () => {
  const { request, open } = await start()
  expect([(await request('/echo/1')).text, (await request('/late')).status]).toEqual(['page', 426])
  expect((await request('/echo/1', { method: 'PUT' })).headers.allow).toBe('GET, HEAD, POST, OPTIONS')
  const client = await open()
  client.send(
    `${head('POST /echo/1', { connection: 'upgrade', upgrade: 'h2c', 'content-length': 3 })}[1]${head('GET /echo/1')}`,
  )
  expect(await client.until(/page$/)).toMatch(/200 OK[^]*\[1\]/)
})

it('answers a broken handshake with a 400', async () => {
  const client = await (await start()).open()
  client.send(head('GET /echo/1', { ...HANDSHAKE, 'sec-websocket-key': 'short' }))
  expect(await client.closed).toMatch(/^HTTP\/1.1 400[^]*Sec-WebSocket-Key/)
})

it('admits its own origin and those listed, and no other', async () => {
  const { connect, app } = await start({ origins: ['https://friend.example'] })
  const outcome = (origin) =>
    connect('/echo/1', { origin }).then(
      () => 101,
      ({ status }) => status,
    )
  expect(await Promise.all([app.url, 'https://friend.example', 'https://other.example', 'null'].map(outcome))).toEqual([
    101, 101, 403, 403,
  ])
})

it('keeps messages that come before the handler listens', async () => {
  const { socket, next } = await (await start()).connect('/late', { autoPong: false })
  for (const text of ['a', 'b']) socket.send(text)
  socket.pong()
  expect([await next(), await next()]).toEqual(['a', 'b'])
})

it.each([
  ['/echo/1', 'listener failed'],
  ['/throw', 'handler failed'],
  ['/attribute', 'attribute failed'],
])('closes with 1011 and logs when %s throws', async (path, message) => {
  const { connect, logs } = await start()
  const { socket, closed } = await connect(path)
  socket.send('throw')
  expect([await closed, logs]).toMatchObject([1011, [{ err: { message } }]])
})

it('tells a listener that comes late of the close', async () => {
  const { connect, events } = await start()
  ;(await connect('/brief')).socket.close(4000)
  await expect.poll(() => events).toEqual([4000])
})

it('closes on a message past the limit, or a broken frame', async () => {
  const { connect, open, logs } = await start({ maxPayload: 10 })
  const { socket, closed } = await connect('/echo/1')
  socket.send('x'.repeat(11))
  const raw = await open()
  raw.send(`${head('GET /echo/1', HANDSHAKE)}not a frame`)
  expect([await closed, await raw.closed, logs]).toEqual([1009, expect.stringContaining('101'), []])
})

it('drops a reader that falls too far behind', async () => {
  const { connect, events } = await start({ maxBacklog: 100_000 })
  const { socket } = await connect('/echo/1')
  socket.pause()
  socket.send('flood')
  await expect.poll(() => events).toEqual(['closed', 'disposed'])
})

it('drops a peer that does not answer pings, and keeps one that does', async () => {
  const { connect } = await start({ heartbeat: 300 })
  const alive = await connect('/echo/1')
  expect(await (await connect('/echo/1', { autoPong: false })).closed).toBe(1006)
  await once(alive.socket, 'ping')
  expect(alive.socket.readyState).toBe(alive.socket.OPEN)
})

it('closes with 1001 on a drain', async () => {
  const { connect, app, events } = await start()
  const { closed } = await connect('/echo/1')
  await app.close()
  expect([await closed, events]).toEqual([1001, ['closed', 'disposed']])
})

it('works for an endpoint in a mounted app, and stops the start without the addon', async () => {
  const endpoints = [
    endpoint.upgrade('hi', { inject: { upgrade: Upgrade } }, async (_input, { upgrade }) =>
      (await upgrade.accept()).send('hi'),
    ),
  ]
  const { app } = await serve(ingress().use('/live', ingress({ endpoints }).use(websockets())))
  expect(await (await dial(`${app.url}/live/hi`)).next()).toBe('hi')
  expect((await startError(ingress({ endpoints }))).message).toContain('app.use(websockets())')
})
