import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { ConversionError, converterFor, Int, oneOf, Uuid } from './index.ts'

const convert = (type, value) => converterFor(type).convert(value)
const check = (...property) => fc.assert(fc.property(...property), { seed: 7, numRuns: 500 })

enum Size {
  Small,
  Large,
}
enum Order {
  Up = 'asc',
  Down = 'desc',
}

it.each([
  [String, 12.5, '12.5'],
  [String, false, 'false'],
  [String, ' a ', ' a '],
  [Number, ' -1.5e3 ', -1500],
  [Number, '+.5', 0.5],
  [Number, '007', 7],
  [Number, '1e300', 1e300],
  [Int, '2.0', 2],
  [Int, '1e3', 1000],
  [BigInt, '9007199254740993', 9007199254740993n],
  [BigInt, -5, -5n],
  [Boolean, 'OFF', false],
  [Boolean, 1, true],
  [Date, '2024-02-29', new Date('2024-02-29T00:00:00Z')],
  [Date, '0099-01-01 10:00', new Date('0099-01-01T10:00:00Z')],
  [Date, '2024-01-01T10:00:00 05:30', new Date('2024-01-01T04:30:00Z')],
  [Date, '2024-01-01 10:00:00,123456-0100', new Date('2024-01-01T11:00:00.123Z')],
  [Date, '20240101T100000Z', new Date('2024-01-01T10:00:00Z')],
  [Date, 'Sunday, 06-Nov-94 08:49:37 GMT', new Date('1994-11-06T08:49:37Z')],
  [Date, 'Sun Nov  6 08:49:37 1994', new Date('1994-11-06T08:49:37Z')],
  [oneOf(Size), '1', 1],
  [oneOf(Order), 'asc', 'asc'],
  [oneOf('a', 'b'), 'b', 'b'],
  [[String], 'red', ['red']],
  [[[Int]], [['1'], [2]], [[1], [2]]],
])('converts to %s from %j', (type, raw, expected) => {
  expect(convert(type, raw)).toEqual(expected)
})

it.each([
  [String, [null, {}, ['a', 'b'], 2 ** 60]],
  [
    Number,
    [
      '12abc',
      '0x1f',
      'NaN',
      'Infinity',
      '1,5',
      '1_000',
      '',
      ' ',
      '.',
      '1e',
      '1e999',
      '1e-999',
      '9007199254740993',
      '٣',
      2 ** 53,
      true,
      null,
    ],
  ],
  [Int, ['1.5', 1.5, '1.0000000000000000001', '9007199254740992', '1e-1', '1e999999999']],
  [BigInt, ['1.5', '1n', '0x10', 2 ** 53, '9'.repeat(5000)]],
  [Boolean, ['maybe', 't', '2', 2, null, '']],
  [
    Date,
    [
      'soon',
      '2024-02-30',
      '2023-02-29',
      '2024-13-01',
      '03/04/2026',
      '20240101',
      '2024',
      1700000000,
      '2024-01-01T25:00',
      '2024-01-01T10:60',
      '2024-01-01T10:00+25:00',
      'Mon, 06 Nov 1994 08:49:37 GMT',
      '+999999-01-01',
    ],
  ],
  [Uuid, ['123', 'g'.repeat(36), '123e4567e89b12d3a456426614174000']],
  [oneOf(Size), ['9', 'Small', ['1'], null]],
  [[Number], [5, {}, null]],
])('refuses to guess a %s', (type, values) => {
  for (const value of values) expect(() => convert(type, value), JSON.stringify(value)).toThrow(ConversionError)
})

it('lists the members, and names bad elements by index', () => {
  expect(() => convert(oneOf('asc', 'desc'), 'up')).toThrow('must be one of "asc", "desc", got "up"')
  expect(() => convert([Int], ['1', 'x', '2.5'])).toThrow('[1] must be a whole number, got "x"; [2] must be')
})

it('prefers the latest entry, then static convert, then a built-in', () => {
  class Money {
    static convert = () => 'static'
  }
  const entries = [
    { type: Money, convert: () => 'first' },
    { typePredicate: (type) => type === Money || type === Number, convert: (_value, type) => type.name },
  ]
  expect([0, 1, 2].map((count) => converterFor(Money, entries.slice(0, count)).convert('x'))).toEqual([
    'static',
    'first',
    'Money',
  ])
  expect(converterFor([Number], entries).convert('1')).toEqual(['Number'])
  expect(converterFor(class Unknown {})).toBeUndefined()
})

describe('any value, in any spelling that is taken, comes back', () => {
  const padded = (text, pad) => (pad ? ` ${text} ` : text)
  const inAnyCase = (words) => fc.mixedCase(fc.constantFrom(...words))

  it('as text', () => check(fc.string({ unit: 'binary' }), (text) => void expect(convert(String, text)).toBe(text)))

  it('as a number', () =>
    check(fc.double({ noNaN: true, noDefaultInfinity: true }), fc.boolean(), (number, pad) => {
      const spellings = [number.toExponential(), number.toExponential().toUpperCase()]
      if (Math.abs(number) <= Number.MAX_SAFE_INTEGER)
        spellings.push(String(number), `${number > 0 ? '+' : ''}${number}`)
      for (const text of spellings) expect(convert(Number, padded(text, pad)) + 0).toBe(number + 0)
    }))

  it('as an Int or a bigint', () =>
    check(fc.maxSafeInteger(), fc.bigInt(), fc.boolean(), (int, big, pad) => {
      for (const raw of [int, padded(`${int}`, pad), `${int}.00`, `${int}0e-1`]) expect(convert(Int, raw)).toBe(int)
      expect(convert(BigInt, padded(`${big}`, pad))).toBe(big)
    }))

  it('as a boolean', () =>
    check(inAnyCase(['true', '1', 'yes', 'on']), inAnyCase(['false', '0', 'no', 'off']), (yes, no) => {
      expect([convert(Boolean, yes), convert(Boolean, no)]).toEqual([true, false])
    }))

  it('as a UUID', () => check(fc.mixedCase(fc.uuid()), (id) => void expect(convert(Uuid, id)).toBe(id.toLowerCase())))

  it('as a member, or a list of them', () =>
    check(fc.uniqueArray(fc.integer(), { minLength: 1 }), (members) => {
      expect(convert([oneOf(...members)], members.map(String))).toEqual(members)
    }))

  it('as a date', () => {
    const dates = fc.date({ min: new Date('1000-01-02'), max: new Date('9999-12-30'), noInvalidDate: true })
    check(dates, fc.integer({ min: -839, max: 839 }), (date, offset) => {
      const local = new Date(+date + offset * 60_000).toISOString().slice(0, -1)
      const zone = `${offset < 0 ? '-' : '+'}${new Date(Math.abs(offset) * 60_000).toISOString().slice(11, 16)}`
      const iso = date.toISOString()
      for (const text of [
        iso,
        iso.slice(0, -1),
        iso.replace('T', ' '),
        local + zone,
        local + zone.replace('+', ' '),
        local + zone.replace(':', ''),
      ]) {
        expect(convert(Date, text), text).toEqual(date)
      }
      expect(+convert(Date, date.toUTCString())).toBe(+date - date.getUTCMilliseconds())
    })
  })
})

it.each([
  [String, (value) => typeof value === 'string'],
  [Number, Number.isFinite],
  [Int, Number.isSafeInteger],
  [BigInt, (value) => typeof value === 'bigint'],
  [Boolean, (value) => typeof value === 'boolean'],
  [Date, (value) => value instanceof Date && !Number.isNaN(+value)],
  [Uuid, (value) => /^[\da-f-]{36}$/.test(value)],
])('gives a sound %s or refuses, whatever comes', (type, isSound) => {
  const nearMiss = fc.stringMatching(
    /^[+-]?\d{0,6}(-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?([Z+ -]\d{0,4})?)?|\.?\d{0,20}(e[+-]?\d{0,4})?)$/,
  )
  check(fc.oneof(fc.string({ unit: 'binary' }), nearMiss, nearMiss, fc.jsonValue()), (raw) => {
    let outcome
    try {
      outcome = isSound(convert(type, raw))
    } catch (error) {
      outcome = error instanceof ConversionError
    }
    expect(outcome).toBe(true)
  })
})
