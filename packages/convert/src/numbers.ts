import { refuse } from './conversion-error.ts'

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i
const MAX_DIGITS = 4096
const MAX_ZEROS = 100
const EXACT = 'a number small enough to hold exactly'

export function toNumber(value: unknown): number {
  if (typeof value === 'number') {
    if (!Number.isFinite(value)) refuse('a finite number', value)
    // JSON.parse has already rounded such an integer. From 1e21 on, numbers are written as magnitudes.
    if (Math.abs(value) > Number.MAX_SAFE_INTEGER && Math.abs(value) < 1e21) refuse(EXACT, value)
    return value
  }
  if (typeof value !== 'string') refuse('a number', value)
  const short = shortInteger(value)
  if (short >= 0) return short

  const [, , whole, fraction = '', exponent] = DECIMAL.exec(value.trim()) ?? refuse('a number', value)
  const number = Number(value)
  if (!Number.isFinite(number) || (number === 0 && /[1-9]/.test(whole + fraction))) refuse('a number in range', value)
  if (Math.abs(number) > Number.MAX_SAFE_INTEGER && exponent === undefined && wholeNumber(value) !== BigInt(number)) {
    refuse(EXACT, value)
  }
  return number
}

export function toInt(value: unknown): number {
  const short = typeof value === 'string' ? shortInteger(value) : -1
  if (short >= 0) return short
  const number = Number(wholeNumber(value) ?? refuse('a whole number', value))
  return Number.isSafeInteger(number) ? number : refuse('a whole number small enough to hold exactly', value)
}

export function toBigInt(value: unknown): bigint {
  if (Number.isInteger(value) && !Number.isSafeInteger(value)) refuse('sent as a string when it is this large', value)
  return wholeNumber(value) ?? refuse('a whole number', value)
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
function wholeNumber(value: unknown): bigint | undefined {
  if (typeof value === 'bigint') return value
  if (typeof value === 'number') return Number.isInteger(value) ? BigInt(value) : undefined
  const parts = typeof value === 'string' ? DECIMAL.exec(value.trim()) : null
  if (!parts) return undefined

  const [, sign, whole, fraction = '', exponent = '0'] = parts
  const digits = whole + fraction
  const point = Math.max(0, whole.length + Number(exponent))
  if (point > MAX_DIGITS) refuse(`a number of at most ${MAX_DIGITS} digits`, value)
  // A few bytes of exponent must not buy thousands of digits.
  if (point > digits.length + MAX_ZEROS) refuse(`written out when its exponent adds over ${MAX_ZEROS} digits`, value)
  if (/[1-9]/.test(digits.slice(point))) return undefined
  return BigInt(`${sign}0${digits.slice(0, point).padEnd(point, '0')}`)
}
