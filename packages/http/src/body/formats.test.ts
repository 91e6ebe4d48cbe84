import { endpoint, Int, Route } from 'ingress'
import { describe, expect, it } from 'vitest'
import { parse, stringify } from 'yaml'
import { ENGINES, serveOn } from '../../../../test/support/engines.ts'

describe.each(['HTTP/1.1', 'app.fetch'])('on %s', (name) => {
  const on = (options, ...uses) => serveOn(ENGINES[name], options, ...uses)

  describe('body formats', () => {
    const yaml = { bodyFormats: [{ type: 'application/yaml', read: (bytes) => parse(`${bytes}`), write: stringify }] }
    const calls = []
    class Reports {
      @Route.Get('report') @Route.Produces('text/csv', 'application/json') report() {
        calls.push('report')
        return 'a,b'
      }
    }
    const start = () =>
      on({ controllers: [Reports], endpoints: [endpoint.post('/', { body: { n: Int } }, ({ body }) => body)] }, yaml)
    const post = (body, accept) => ({ method: 'POST', body, headers: { 'content-type': 'application/yaml', accept } })

    it.each([
      [
        'n: 1\nmore: 2',
        'application/yaml',
        { body: 'n: 1\n', headers: { 'content-type': 'application/yaml', vary: 'Accept' } },
      ],
      ['n: 1', 'text/html', { status: 200, body: { n: 1 } }],
      ['n: x', 'application/yaml', { status: 400, body: { errors: [{ name: 'n' }] } }],
      ['n: [', '*/*', { status: 400, body: { detail: expect.stringContaining('not valid application/yaml') } }],
      ['n: &a [*a]', '*/*', { status: 400 }],
    ])('read %j, and answer for %s', async (body, accept, expected) => {
      expect(await (await start()).ask('/', post(body, accept))).toMatchObject(expected)
    })

    it('are limited by Produces, which refuses before the handler runs', async () => {
      const { ask } = await start()
      calls.length = 0
      expect([(await ask('/report', { headers: { accept: 'application/yaml' } })).status, calls]).toEqual([406, []])
      expect(await ask('/report')).toMatchObject({
        body: 'a,b',
        headers: { 'content-type': 'text/csv; charset=utf-8' },
      })
      expect(await ask('/report', { headers: { accept: 'application/json' } })).toMatchObject({
        body: 'a,b',
        headers: { 'content-length': '5' },
      })
    })
  })
})
