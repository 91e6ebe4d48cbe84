import { awaitsNext, compose } from 'ingress/core'
import { describe, expect, it } from 'vitest'

/** Whether a middleware that is made in some way is handed a native promise. */
async function getsNative(make) {
  let given
  await compose(make((next) => (given = next())))({}, async () => {})
  return Object.getPrototypeOf(given) === Promise.prototype
}

describe('a middleware that is marked', () => {
  it.each([
    ['as it is', true, (keep) => awaitsNext((_context, next) => keep(next))],
    ['once it is bound', true, (keep) => awaitsNext((_context, next) => keep(next)).bind({})],
    [
      'but not with an argument bound',
      false,
      (keep) => awaitsNext((_own, _context, next = _own) => keep(next)).bind({}, 1),
    ],
    ['but not one that is not', false, (keep) => (_context, next) => keep(next)],
  ])('gets a native promise %s', async (_name, expected, make) => {
    expect(await getsNative(make)).toBe(expected)
  })

  const passing = awaitsNext(async (_context, next) => void (await next()))

  it.each([
    ['thrown', () => JSON.parse('')],
    ['rejected', async () => JSON.parse('')],
  ])('passes on an error that is %s below it', async (_name, last) => {
    await expect(compose(passing, passing)({}, last)).rejects.toThrow(SyntaxError)
  })

  it('does not lose an error below a forgotten next() further out', async () => {
    const forgetful = (_context, next) => void next()
    await expect(compose(forgetful, passing)({}, async () => JSON.parse(''))).rejects.toThrow(SyntaxError)
  })

  it('may call next() only once', async () => {
    const twice = awaitsNext(async (_context, next) => [await next(), await next()])
    await expect(compose(twice)({})).rejects.toMatchObject({ code: 'NEXT_CALLED_TWICE' })
  })
})
