import { refuse } from './conversion-error.ts'
import type { TypeConverter } from './converter.ts'
import { toDate } from './dates.ts'
import { UUID } from './formats.ts'
import { toBigInt, toInt, toNumber } from './numbers.ts'
import { Int, Uuid } from './types.ts'

const BOOLEANS = new Map<unknown, boolean>([
  ...[true, 1, 'true', '1', 'yes', 'on'].map((spelling) => [spelling, true] as const),
  ...[false, 0, 'false', '0', 'no', 'off'].map((spelling) => [spelling, false] as const),
])

export const BUILT_INS: readonly TypeConverter[] = [
  { type: String, convert: toText, jsonSchema: { type: 'string' } },
  { type: Number, convert: toNumber, jsonSchema: { type: 'number' } },
  { type: Int, convert: toInt, jsonSchema: { type: 'integer' } },
  { type: BigInt, convert: toBigInt, jsonSchema: { type: ['integer', 'string'], pattern: '^[+-]?[0-9]+$' } },
  { type: Boolean, convert: toBoolean, jsonSchema: { type: 'boolean' } },
  { type: Date, convert: toDate, jsonSchema: { type: 'string', format: 'date-time' } },
  { type: Uuid, convert: toUuid, jsonSchema: { type: 'string', format: 'uuid' } },
]

function toText(value: unknown): string {
  if (typeof value === 'string') return value
  if (typeof value === 'boolean') return String(value)
  if (typeof value !== 'number') refuse('text', value)
  // JSON.parse has already rounded such a number, so its digits are not the ones that were sent.
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER
    ? String(value)
    : refuse('sent in quotes when it is this large', value)
}

export function toBoolean(value: unknown): boolean {
  return (
    BOOLEANS.get(value) ??
    BOOLEANS.get(typeof value === 'string' ? value.trim().toLowerCase() : value) ??
    refuse('true or false (or 1/0, yes/no, on/off)', value)
  )
}

function toUuid(value: unknown): string {
  const text = typeof value === 'string' ? value.trim() : ''
  return UUID.test(text) ? text.toLowerCase() : refuse('a UUID', value)
}
