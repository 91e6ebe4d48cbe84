import { setImmediate as turn } from 'node:timers/promises'
import ingress, { awaitsNext, endpoint, HttpError } from 'ingress'
import { describe, expect, it } from 'vitest'
import { head, serve, serveHandler } from '../../../test/support/serve.ts'

describe('a marked middleware', () => {
  it.each([
    ['at once', (_context, _next) => false],
    ['after a wait', (_context, _next) => turn(false)],
  ])('refuses by returning false %s', async (_name, refuse) => {
    const { request } = await serveHandler(() => 'in', {}, awaitsNext(refuse))
    expect((await request('/')).status).toBe(403)
  })

  it('leaves the status of an error for a middleware further out to see', async () => {
    const seen = []
    const outer = (context, next) => next().finally(() => seen.push(context.status))
    const passing = awaitsNext(async (_context, next) => void (await next()))
    const { request } = await serveHandler(() => Promise.reject(new HttpError(409)), {}, outer, passing)
    expect([(await request('/')).status, seen]).toEqual([409, [409]])
  })
})

describe('a request that is answered in its own turn', () => {
  function appWith(events, answer) {
    class Connection {
      [Symbol.dispose] = () => void events.push('disposed')
    }
    const route = endpoint.get('/', { inject: { Connection } }, ({ context }) => {
      context.onFinish(() => events.push('finished'))
      return answer
    })
    return ingress({ services: [Connection], endpoints: [route] })
  }

  it('finishes and then disposes its services', async () => {
    const events = []
    await (await serve(appWith(events, 'ok'))).request('/')
    await expect.poll(() => events).toEqual(['finished', 'disposed'])
  })

  it('is still waited for by a drain while its client is slow to read', async () => {
    const [events, size] = [[], 64 * 1024 * 1024]
    const { app, open } = await serve(appWith(events, Buffer.alloc(size)))
    const { socket, send } = await open()
    let bytes = 0
    socket.removeAllListeners('data').on('data', (chunk) => (bytes += chunk.length))
    send(head('GET /'))
    await new Promise((resolve) => socket.once('data', () => resolve(socket.pause())))
    const closing = app.close()
    await turn()
    expect(events).toEqual([])
    socket.resume()
    await closing
    await expect.poll(() => bytes).toBeGreaterThan(size)
    expect(events).toEqual(['finished', 'disposed'])
  })
})

it('reaches the last of thousands of mounted apps', async () => {
  const host = ingress()
  for (let at = 0; at < 3000; at++) host.use(`/app${at}`, ingress({ endpoints: [endpoint.get('/', () => at)] }))
  expect((await (await serve(host)).request('/app2999')).body).toBe(2999)
})
