import { AsyncLocalStorage } from 'node:async_hooks'
import { setImmediate as turn } from 'node:timers/promises'
import { describe, expect, it } from 'vitest'
import { serveHandler } from '../../../../test/support/serve.ts'

const storage = new AsyncLocalStorage()
const below = {
  nothing: [],
  'an async middleware': [async (_context, next) => void (await next())],
  'a middleware that chains': [(_context, next) => next().then(() => {})],
}

describe.each(Object.entries(below))('with %s below', (_name, others) => {
  it.each(['then', 'catch', 'finally'])('a handler given to %s runs where it was chained', async (method) => {
    const seen = []
    const handler = async () => {
      await turn()
      seen.push(storage.getStore())
      if (method === 'catch') throw new Error('no')
    }
    const after = () => void seen.push(storage.getStore())
    const inner = (_context, next) => storage.run('inner', next)[method](after)
    const { request } = await serveHandler(
      handler,
      {},
      (_context, next) => storage.run('outer', next),
      inner,
      ...others,
    )
    await request('/')
    expect(seen).toEqual(['inner', 'outer'])
  })
})
