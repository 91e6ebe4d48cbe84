import { Refusal } from './refusal.ts'

const DECIMAL = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:e([+-]?\d+))?$/i
const MAX_DIGITS = 4096
const MAX_ZEROS = 100
const WHOLE = 'a whole number'
const EXACT = 'a number small enough to hold exactly'

export function toNumber(value: unknown): number | Refusal {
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

export function toInt(value: unknown): number | Refusal {
  const short = typeof value === 'string' ? shortInteger(value) : -1
  if (short >= 0) return short
  const whole = wholeNumber(value)
  if (whole instanceof Refusal) return whole
  const number = Number(whole)
  return Number.isSafeInteger(number) ? number : Refusal.expecting('a whole number small enough to hold exactly', value)
}

export function toBigInt(value: unknown): bigint | Refusal {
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
