import { Refusal } from '../refusal.ts'

const DAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat']
const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec']

const FRACTION = String.raw`(?:[.,](?<fraction>\d+))?`
// A space stands for the + that a URL turned into one.
const ZONE = String.raw`(?: ?z|(?<sign> ?[+-]| {1,2})(?<zoneHour>\d\d)(?::?(?<zoneMinute>\d\d))?)?`
const CLOCK = String.raw`(?<hour>\d\d):(?<minute>\d\d):(?<second>\d\d)`
const WEEKDAY = '(?<weekday>[a-z]{3})'

const SPELLINGS = [
  String.raw`(?<year>\d{4}|[+-]?\d{6})-(?<month>\d\d)-(?<day>\d\d)(?:[t ](?<hour>\d\d):(?<minute>\d\d)(?::(?<second>\d\d)${FRACTION})?${ZONE})?`,
  String.raw`(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)t(?<hour>\d\d)(?<minute>\d\d)(?:(?<second>\d\d)${FRACTION})?${ZONE}`,
  // The three forms of an HTTP date.
  String.raw`${WEEKDAY}, (?<day>\d\d?) (?<month>[a-z]{3}) (?<year>\d{4}) ${CLOCK} GMT`,
  String.raw`${WEEKDAY}[a-z]{0,3}day, (?<day>\d\d)-(?<month>[a-z]{3})-(?<year>\d\d) ${CLOCK} GMT`,
  String.raw`${WEEKDAY} (?<month>[a-z]{3}) (?<day>[ \d]?\d) ${CLOCK} (?<year>\d{4})`,
].map((spelling) => new RegExp(`^${spelling}$`, 'i'))

export function toDate(value: unknown): Date | Refusal {
  if (value instanceof Date && !Number.isNaN(value.getTime())) return value
  const text = typeof value === 'string' ? value.trim() : ''
  for (const spelling of SPELLINGS) {
    const parts = spelling.exec(text)?.groups
    if (parts) return assemble(parts) ?? Refusal.expecting('a date and time that exist', value)
  }
  return Refusal.expecting('an ISO 8601 date such as 2026-03-04 or 2026-03-04T15:30:00Z, or an HTTP date', value)
}

function assemble(parts: Record<string, string | undefined>): Date | undefined {
  const number = (name: string): number => Number(parts[name] ?? 0)
  const month = parts.weekday ? position(MONTHS, parts.month!) : number('month') - 1
  const year = parts.year!.length === 2 ? fullYear(number('year')) : number('year')

  const date = new Date(0)
  date.setUTCFullYear(year, month, number('day'))
  if (date.getUTCMonth() !== month || date.getUTCDate() !== number('day')) return undefined
  if (parts.weekday && position(DAYS, parts.weekday) !== date.getUTCDay()) return undefined
  if (Math.max(number('hour'), number('zoneHour')) > 23) return undefined
  if (Math.max(number('minute'), number('second'), number('zoneMinute')) > 59) return undefined

  const offset = (parts.sign?.includes('-') ? -1 : 1) * (number('zoneHour') * 60 + number('zoneMinute'))
  const milliseconds = Number((parts.fraction ?? '').slice(0, 3).padEnd(3, '0'))
  date.setUTCHours(number('hour'), number('minute') - offset, number('second'), milliseconds)
  return Number.isNaN(date.getTime()) ? undefined : date
}

function position(names: string[], name: string): number {
  return names.findIndex((known) => known.toLowerCase() === name.toLowerCase())
}

/** RFC 9110 reads a two-digit year as the latest one that is at most 50 years ahead. */
function fullYear(twoDigits: number): number {
  const latest = new Date().getUTCFullYear() + 50
  return latest - ((latest - twoDigits) % 100)
}
