import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import ingress, { endpoint, sse, Use } from 'ingress'
import { etag } from 'ingress/etag'
import { timeout } from 'ingress/timeout'
import { Upgrade, websockets } from 'ingress/ws'
import { describe, expect, it } from 'vitest'
import { ENGINES, serveOn } from '../../../test/support/engines.ts'
import { deferred, serve } from '../../../test/support/serve.ts'
import { dial } from '../../../test/support/sockets.ts'

describe.each(['HTTP/1.1', 'app.fetch'])('on %s', (name) => {
  const on = (options, ...uses) => serveOn(ENGINES[name], options, ...uses)
  const only = (handle, ...uses) =>
    on({ endpoints: [endpoint.get('a/:id?', ({ context }) => handle(context))] }, ...uses)

  describe('timeout', () => {
    it('answers 503, aborts the signal, and drops what comes late', async () => {
      const aborted = deferred()
      const { ask, logs } = await only(
        ({ signal }) =>
          once(signal, 'abort').then(() => {
            aborted.resolve(signal.reason.status)
            return 'late'
          }),
        timeout(30),
      )
      expect([await ask('/a'), await aborted, logs.length]).toMatchObject([
        { status: 503, body: { detail: 'No answer in 30 ms' } },
        503,
        1,
      ])
    })

    it('stands on one route, and logs nothing more for work that obeys the signal', async () => {
      const slow = ({ context: { signal } }) => sleep(150, 'done', { signal })
      const { ask, logs } = await on({
        endpoints: [endpoint.get('a', { use: [Use(timeout(30))] }, slow), endpoint.get('b', slow)],
      })
      expect([(await ask('/a')).status, (await ask('/b')).status, logs.length]).toEqual([503, 200, 1])
    })

    it.each([
      [(items) => items, 'ab'],
      [(items) => sse(items), 'data: b'],
    ])('and etag leave the stream of %s intact', async (wrap, text) => {
      const items = async function* () {
        yield 'a'
        yield sleep(100, 'b')
      }
      const { body, headers } = await (await only(() => wrap(items()), timeout(30), etag())).ask('/a')
      expect([body, headers.etag]).toEqual([expect.stringContaining(text), undefined])
    })
  })
})

it('leaves a WebSocket open past a timeout', async () => {
  const join = endpoint.upgrade('/', { inject: { upgrade: Upgrade } }, async (_input, { upgrade }) => {
    const socket = await upgrade.accept()
    socket.send(await sleep(150, 'still here'))
  })
  const { app } = await serve(
    ingress({ endpoints: [join] })
      .use(timeout(50))
      .use(etag())
      .use(websockets()),
  )
  expect(await (await dial(app.url)).next()).toBe('still here')
})
