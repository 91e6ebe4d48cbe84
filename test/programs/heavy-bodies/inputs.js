const times = (length, make) => Array.from({ length }, (_, index) => make(index))
const nested = (depth, wrap, value) => (depth === 0 ? value : nested(depth - 1, wrap, wrap(value)))

/** Multiples of 2 ** 64, which V8 gives one hash. */
const colliding = (count) => times(count, (index) => `${index + 1}e64`)

/** The 32-bit integer that V8 gives a hash, found by undoing each step of its hash function. */
function withHash(hash) {
  const unshift = (value, bits) => nested(8, (guess) => value ^ (guess >>> bits), value)
  const inverse = (odd) => nested(5, (guess) => Math.imul(guess, 2 - Math.imul(odd, guess)), odd)
  const third = unshift(Math.imul(unshift(hash, 16), inverse(2057)), 4)
  const first = unshift(Math.imul(third, inverse(5)), 12)
  return Math.imul(first + 1, inverse(32_767))
}

const row = (name, path, status, make) => ({ name, path, status, make })

/** Bodies of under 1 MiB for the routes of app.ts, and the status that each should get. */
export const HEAVY_BODIES = [
  row('90,000 bigints with one hash', '/bigints', 400, () => colliding(90_000)),
  row('30 sets of 3,000 such bigints', '/sets', 400, () => times(30, () => colliding(3000))),
  row('70,000 such keys of a Map', '/keys', 400, () => Object.fromEntries(colliding(70_000).map((key) => [key, 1]))),
  row('65,000 integers in one bucket', '/numbers', 400, () => times(65_000, (index) => withHash(index << 16))),
  row('90,000 ordinary bigints', '/bigints', 200, () => times(90_000, (index) => `${index}000`)),
  row('100,000 ordinary numbers', '/numbers', 200, () => times(100_000, (index) => index / 4)),
  row('one number 400,000 times, after 200', '/numbers', 200, () =>
    times(400_000, (index) => (index < 200 ? index : 1)),
  ),
  row('340,000 bad parts of a recursive union', '/filter', 400, () => ({ and: times(340_000, () => ({})) })),
  row('the same under two of its options', '/filter', 400, () => {
    const parts = times(170_000, () => ({}))
    return nested(100, (inner) => ({ and: [inner], or: [1] }), { and: parts, or: parts })
  }),
  row('90,000 good parts of it', '/filter', 200, () => ({ and: times(90_000, () => ({ or: [] })) })),
  row('340,000 parts that fit six options', '/loose', 200, () => ({ a: times(340_000, () => ({})) })),
  row('340,000 texts as any JSON', '/json', 200, () => times(340_000, () => '')),
  row('200,000 texts that fit the last of three options', '/scalars', 200, () => times(200_000, () => 'on')),
  row('500,000 bad values for an asynchronous converter', '/accounts', 400, () => times(500_000, () => 1)),
  row('an answer with a cycle beside 10,000 rows', '/cycle', 500, () => ({ rows: 10_000 })),
]
