import { throwRefusal } from './conversion-error.ts'
import type { TypeConverter } from './converter.ts'
import { toDate } from './dates.ts'
import { UUID } from './formats.ts'
import { toBigInt, toInt, toNumber } from './numbers.ts'
import { Refusal } from './refusal.ts'
import { Int, Uuid } from './types.ts'

const BOOLEANS = new Map<unknown, boolean>([
  ...[true, 1, 'true', '1', 'yes', 'on'].map((spelling) => [spelling, true] as const),
  ...[false, 0, 'false', '0', 'no', 'off'].map((spelling) => [spelling, false] as const),
])

/** Each `read` gives a value or a `Refusal`. A union may try several for each value, and throwing costs far more. */
export const SCALARS = [
  { type: String, read: toText, jsonSchema: { type: 'string' } },
  { type: Number, read: toNumber, jsonSchema: { type: 'number' } },
  { type: Int, read: toInt, jsonSchema: { type: 'integer' } },
  { type: BigInt, read: toBigInt, jsonSchema: { type: ['integer', 'string'], pattern: '^[+-]?[0-9]+$' } },
  { type: Boolean, read: toBoolean, jsonSchema: { type: 'boolean' } },
  { type: Date, read: toDate, jsonSchema: { type: 'string', format: 'date-time' } },
  { type: Uuid, read: toUuid, jsonSchema: { type: 'string', format: 'uuid' } },
]

export const BUILT_INS: readonly TypeConverter[] = SCALARS.map(({ type, read, jsonSchema }) => ({
  type,
  jsonSchema,
  convert(value: unknown): unknown {
    const result = read(value)
    return result instanceof Refusal ? throwRefusal(result.issues) : result
  },
}))

function toText(value: unknown): string | Refusal {
  if (typeof value === 'string') return value
  if (typeof value === 'boolean') return String(value)
  if (typeof value !== 'number') return Refusal.expecting('text', value)
  // JSON.parse has already rounded such a number, so its digits are not the ones that were sent.
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER
    ? String(value)
    : Refusal.expecting('sent in quotes when it is this large', value)
}

export function toBoolean(value: unknown): boolean | Refusal {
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
