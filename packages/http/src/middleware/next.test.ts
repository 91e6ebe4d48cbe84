import { setTimeout as sleep } from 'node:timers/promises'
import ingress, { compose, endpoint, Use } from 'ingress'
import { describe, expect, it } from 'vitest'
import { serve, serveHandler } from '../../../../test/support/serve.ts'

const slowly = () => sleep(10).then(() => 'done')

describe('a next() that is not returned', () => {
  it.each([
    ['follows a bare return, with no semicolon', 'if (context.skip) return\n next()'],
    ['is chained by hand', 'next().then(() => {}, () => {})'],
    ['is chained, with a finally', 'next().finally(() => {})'],
  ])('is waited for when it %s', async (_how, body) => {
    for (const Maker of [Function, (async () => {}).constructor]) {
      const { request } = await serveHandler(slowly, {}, new Maker('context', 'next', body))
      expect(await request('/')).toMatchObject({ status: 200, text: 'done' })
    }
  })

  it('has its failure answered, and not left as an unhandled rejection', async () => {
    const forgetful = new Function('context', 'next', 'if (context.skip) return\n next()')
    const { request } = await serveHandler(() => slowly().then(() => Promise.reject(new Error('no'))), {}, forgetful)
    expect((await request('/')).status).toBe(500)
  })

  it('is logged, with what failed below it, when it comes after its middleware has finished', async () => {
    const late = (_context, next) => void setTimeout(next, 1)
    const { request, logs } = await serveHandler(
      () => {},
      {},
      compose(late, () => Promise.reject(new Error('below'))),
    )
    await request('/')
    await expect
      .poll(() => logs.map(({ err }) => err.code ?? err.message))
      .toEqual(expect.arrayContaining(['NEXT_CALLED_LATE', 'below']))
  })
})

it.each([
  ['false', () => false, 403],
  ['false, later', async () => false, 403],
  ['a Response', () => new Response('no', { status: 401 }), 401],
  [
    'false after it has answered',
    (context) => {
      context.body = 'mine'
      return false
    },
    200,
  ],
])('takes a middleware that stops with %s at its word', async (_what, middleware, status) => {
  const endpoints = [endpoint.get('/', { use: [Use(middleware)] }, () => 'open')]
  const { request } = await serve(ingress({ endpoints }))
  expect(await request('/')).toMatchObject({ status, text: expect.not.stringContaining('open') })
})
