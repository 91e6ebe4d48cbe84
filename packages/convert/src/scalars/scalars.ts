import { Refusal } from '../refusal.ts'
import type { JsonSchema } from '../schema/definitions.ts'
import type { ScalarKind, Shape, ShapeOf } from '../shape/shape.ts'
import { toDate } from './dates.ts'
import { UUID } from './formats.ts'
import { Int, Uuid } from './markers.ts'

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i
const MAX_DIGITS = 4096
const MAX_ZEROS = 100
const WHOLE = 'a whole number'
const EXACT = 'a number small enough to hold exactly'

const BOOLEANS = new Map<unknown, boolean>([
  ...[true, 1, 'true', '1', 'yes', 'on'].map((spelling) => [spelling, true] as const),
  ...[false, 0, 'false', '0', 'no', 'off'].map((spelling) => [spelling, false] as const),
])

/** The built-in conversions. Each is a `Converter`, which every input of its type shares. */
export const SCALARS: Record<ScalarKind, ReturnType<typeof scalar>> = {
  string: scalar(String, toText, { type: 'string' }),
  number: scalar(Number, toNumber, { type: 'number' }),
  int: scalar(Int, toInt, { type: 'integer' }),
  bigint: scalar(BigInt, toBigInt, { type: ['integer', 'string'], pattern: '^[+-]?[0-9]+$' }),
  boolean: scalar(Boolean, toBoolean, { type: 'boolean' }),
  date: scalar(Date, toDate, { type: 'string', format: 'date-time' }),
  uuid: scalar(Uuid, toUuid, { type: 'string', format: 'uuid' }),
}

/** `read` gives a value or a `Refusal`. A union may try several for each value, and throwing costs far more. */
function scalar(type: Function, read: (value: unknown) => unknown, schema: JsonSchema) {
  function convert(value: unknown): unknown {
    const result = read(value)
    return result instanceof Refusal ? result.throw() : result
  }
  return {
    type,
    read,
    convert,
    sentAs: [schema.type].flat(),
    jsonSchema: (): object => ({ ...schema }),
    takesList: false,
  }
}

export function isScalar(shape: Shape): shape is ShapeOf<ScalarKind> {
  return Object.hasOwn(SCALARS, shape.kind)
}

function toText(value: unknown): string | Refusal {
  if (typeof value === 'string') return value
  if (typeof value === 'boolean') return String(value)
  if (typeof value !== 'number') return Refusal.expecting('text', value)
  // JSON.parse has already rounded such a number, so its digits are not the ones that were sent.
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER
    ? String(value)
    : Refusal.expecting('sent in quotes when it is this large', value)
}

function toBoolean(value: unknown): boolean | Refusal {
  return (
    BOOLEANS.get(value) ??
    BOOLEANS.get(typeof value === 'string' ? value.trim().toLowerCase() : value) ??
    Refusal.expecting('true or false (or 1/0, yes/no, on/off)', value)
  )
}

function toUuid(value: unknown): string | Refusal {
  const text = typeof value === 'string' ? value.trim() : ''
  return UUID.test(text) ? text.toLowerCase() : Refusal.expecting('a UUID', value)
}

function toNumber(value: unknown): number | Refusal {
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) return Refusal.expecting('a finite number', value)
    // JSON.parse has already rounded such an integer. From 1e21 on, numbers are written as magnitudes.
    if (Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) < 1e21) return Refusal.expecting(EXACT, value)
    return value
  }
  if (typeof value !== 'string') return Refusal.expecting('a number', value)
  const short = shortInteger(value)
  if (short >= 0) return short

  const parts = DECIMAL.exec(value.trim())
  if (!parts) return Refusal.expecting('a number', value)
  const [, , whole, fraction = '', exponent] = parts
  const number = Number(value)
  if (!Number.isFinite(number) || (number === 0 && /[1-9]/.test(whole + fraction)))
    return Refusal.expecting('a number in range', value)
  if (Math.abs(number) > Number.MAX_SAFE_INTEGER && exponent === undefined && wholeNumber(value) !== BigInt(number)) {
    return Refusal.expecting(EXACT, value)
  }
  return number
}

function toInt(value: unknown): number | Refusal {
  // This saves a bigint for each number of a JSON list. The sum turns -0 into 0.
  if (Number.isSafeInteger(value)) return (value as number) + 0
  const short = typeof value === 'string' ? shortInteger(value) : -1
  if (short >= 0) return short
  const whole = wholeNumber(value)
  if (whole instanceof Refusal) return whole
  const number = Number(whole)
  return Number.isSafeInteger(number) ? number : Refusal.expecting('a whole number small enough to hold exactly', value)
}

function toBigInt(value: unknown): bigint | Refusal {
  if (Number.isInteger(value) && !Number.isSafeInteger(value))
    return Refusal.expecting('sent as a string when it is this large', value)
  return wholeNumber(value)
}

/** Up to 15 plain digits, or else -1. This is nearly every id, and it saves a match and its captures. */
function shortInteger(text: string): number {
  if (text.length === 0 || text.length > 15) return -1
  let number = 0
  for (let index = 0; index < text.length; index++) {
    const digit = text.charCodeAt(index) - 48
    if (digit < 0 || digit > 9) return -1
    number = number * 10 + digit
  }
  return number
}

/** Works on the digits, as a float would take 1.0000000000000000001 for whole. */
function wholeNumber(value: unknown): bigint | Refusal {
  if (typeof value === 'bigint') return value
  if (typeof value === 'number') return Number.isInteger(value) ? BigInt(value) : Refusal.expecting(WHOLE, value)
  const parts = typeof value === 'string' ? DECIMAL.exec(value.trim()) : null
  if (!parts) return Refusal.expecting(WHOLE, value)

  const [, sign, whole, fraction = '', exponent = '0'] = parts
  const digits = whole + fraction
  const point = Math.max(0, whole.length + Number(exponent))
  if (point > MAX_DIGITS) return Refusal.expecting(`a number of at most ${MAX_DIGITS} digits`, value)
  // A few bytes of exponent must not buy thousands of digits.
  if (point > digits.length + MAX_ZEROS)
    return Refusal.expecting(`written out when its exponent adds over ${MAX_ZEROS} digits`, value)
  if (/[1-9]/.test(digits.slice(point))) return Refusal.expecting(WHOLE, value)
  return BigInt(`${sign}0${digits.slice(0, point).padEnd(point, '0')}`)
}
