import { once } from 'node:events'
import { endpoint, HttpError } from 'ingress'
import { accessLog } from 'ingress/access-log'
import { describe, expect, it } from 'vitest'
import { ENGINES, serveOn } from '../../../test/support/engines.ts'
import { deferred } from '../../../test/support/serve.ts'

const fail = (error) => Promise.reject(error)

describe.each(['HTTP/1.1', 'app.fetch'])('on %s', (name) => {
  const on = (options, ...uses) => serveOn(ENGINES[name], options, ...uses)
  const only = (handle, ...uses) =>
    on({ endpoints: [endpoint.get('a/:id?', ({ context }) => handle(context))] }, ...uses)

  describe('accessLog', () => {
    it.each([
      [200, () => 'a'],
      [204, () => {}],
      [409, () => fail(new HttpError(409))],
      [500, () => fail(new Error('no'))],
      [500, () => ({ unsendable: new Set([1]) })],
    ])('logs the %i that was sent', async (status, handle) => {
      const { ask, logs } = await only(handle, accessLog())
      expect((await ask('/a/1?secret=1', { headers: { 'x-request-id': 'r1' } })).headers['x-request-id']).toBe('r1')
      await expect
        .poll(() => logs.filter(({ level }) => level === 'info'))
        .toMatchObject([{ method: 'GET', path: '/a/1', route: '/a/:id?', status, ms: expect.any(Number), reqId: 'r1' }])
    })

    it('logs 499 for a client that left first', async () => {
      const [began, abort] = [deferred(), new AbortController()]
      const { call, logs } = await only(({ signal }) => {
        began.resolve()
        return once(signal, 'abort')
      }, accessLog())
      call('/a', { signal: abort.signal }).catch(() => {})
      await began.then(() => abort.abort())
      await expect.poll(() => logs).toMatchObject([{ status: 499 }])
    })
  })
})
