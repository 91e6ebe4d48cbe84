import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import ingress, { endpoint } from 'ingress'
import { Upgrade, websockets } from 'ingress/ws'
import { expect, it } from 'vitest'
import { recorder, serve } from '../../../test/support/serve.ts'
import { dial } from '../../../test/support/sockets.ts'

async function connect(handle) {
  const talk = endpoint.upgrade('/', { inject: { upgrade: Upgrade } }, async ({ context }, { upgrade }) => {
    await handle(await upgrade.accept(), context.signal)
  })
  const { logger, logs } = recorder()
  const { app } = await serve(ingress({ endpoints: [talk], logger }).use(websockets()))
  return { ...(await dial(app.url)), app, logs }
}

const wait = (signal) => sleep(3_600_000, undefined, { signal })

it.each([
  ['a handler that sleeps', (_socket, signal) => wait(signal)],
  ['a handler that throws the reason', (_socket, signal) => once(signal, 'abort').then(() => signal.throwIfAborted())],
  ['a listener', (socket, signal) => socket.on('message', () => wait(signal))],
  ['onmessage', (socket, signal) => (socket.onmessage = () => wait(signal))],
])('logs nothing when the client closes on %s with the signal', async (_who, handle) => {
  const { socket, closed, app, logs } = await connect(handle)
  socket.send('hi')
  socket.close(1000)
  expect(await closed).toBe(1000)
  await app.close()
  expect(logs).toEqual([])
})

it('logs another error that follows the close', async () => {
  const { socket, logs } = await connect((_socket, signal) => wait(signal).catch(() => Promise.reject(new Error('no'))))
  socket.close(1000)
  await expect.poll(() => logs).toMatchObject([{ err: { message: 'no' } }])
})

it("logs an abort of the handler's own while the socket is open", async () => {
  const { closed, logs } = await connect(() => wait(AbortSignal.abort()))
  expect([await closed, logs]).toMatchObject([1011, [{ err: { name: 'AbortError' } }]])
})

it('refuses a handshake that nothing decided, although an outer middleware set a 200', async () => {
  const app = ingress({ endpoints: [endpoint.upgrade('/', () => {})] })
  app.use((context, next) => Object.assign(context, { status: 200 }) && next()).use(websockets())
  await expect(dial((await serve(app)).app.url)).rejects.toMatchObject({ status: 404 })
})
