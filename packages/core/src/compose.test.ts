import { AsyncLocalStorage } from 'node:async_hooks'
import { expect, it } from 'vitest'
import { chain, compose } from './compose.ts'

const turn = () => new Promise(setImmediate)
const FAILURES = {
  'at once': () => {
    throw new Error('below')
  },
  later: async () => {
    await turn()
    throw new Error('below')
  },
}

it('runs as an onion, from an array or a list, with next optional', async () => {
  const layer = (name) => async (log, next) => {
    log.push(name)
    await next()
    log.push(`/${name}`)
  }
  const log = []
  await compose([layer('a'), compose(layer('b'), layer('c'))])(log, () => log.push('end'))
  await compose()(log)
  expect(log).toEqual(['a', 'b', 'c', 'end', '/c', '/b', '/a'])
})

it('gives no promise to wait for when nothing is asynchronous', () => {
  const seen = []
  const pass = (_context, next) => seen[seen.push(next()) - 1]
  expect(chain([pass, compose(pass, pass), () => {}])({})).toBeUndefined()
  expect(seen).toEqual([expect.any(Promise), expect.any(Promise), expect.any(Promise)])
})

const FORGETFUL = {
  plain: (_context, next) => void next(),
  chained: (_context, next) => void next().finally(() => {}),
  'async, chained': async (_context, next) => void next().then(() => {}),
  async: async (_context, next) => void next(),
  'async, calling late': async (_context, next) => {
    await turn()
    next()
  },
  'async, outlasting the rest': async (_context, next) => {
    next()
    for (let turns = 0; turns < 3; turns++) await turn()
  },
}

for (const [kind, forgetful] of Object.entries(FORGETFUL)) {
  it(`waits for a next() that was forgotten (${kind})`, async () => {
    const context = { done: false }
    await compose(forgetful, async () => {
      await turn()
      context.done = true
    })(context)
    expect(context.done).toBe(true)
  })

  it.each(Object.keys(FAILURES))(`passes on an error thrown %s below a forgotten next() (${kind})`, async (when) => {
    await expect(compose(forgetful, FAILURES[when])({})).rejects.toThrow('below')
  })
}

it.each(Object.keys(FAILURES))('lets a middleware catch an error thrown %s', async (when) => {
  const awaiting = async (caught, next) => {
    await turn()
    try {
      await next()
    } catch (error) {
      caught.push(error.message)
    }
  }
  const caught = []
  await compose(awaiting, FAILURES[when])(caught)
  await compose((_caught, next) => next().catch((error) => caught.push(error.message)), FAILURES[when])(caught)
  await compose(
    async (_caught, next) => void next().catch((error) => caught.push(error.message)),
    FAILURES[when],
  )(caught)
  expect(caught).toEqual(['below', 'below', 'below'])
})

it.each([
  ['awaited', async (_context, next) => void [await next(), await next()]],
  ['ignored', (_context, next) => void [next(), next()]],
])('refuses a second next() that is %s', async (_how, twice) => {
  let runs = 0
  await expect(compose(twice, () => runs++)({})).rejects.toMatchObject({ code: 'NEXT_CALLED_TWICE' })
  expect(runs).toBe(1)
})

it('carries async context down', async () => {
  const storage = new AsyncLocalStorage()
  const context = { seen: undefined }
  await compose(
    (_context, next) => storage.run('mine', next),
    async (_context, next) => {
      await turn()
      return next()
    },
    () => (context.seen = storage.getStore()),
  )(context)
  expect(context.seen).toBe('mine')
})

it('refuses what is not a function', () => {
  expect(() => compose(undefined)).toThrow('must be a function')
})
