const MONTHS = ['Jan', 'Feb', 'Mar', 'Apr', 'May', 'Jun', 'Jul', 'Aug', 'Sep', 'Oct', 'Nov', 'Dec']

/** The three forms of RFC 9110, 5.6.7. `Date.parse` finds a date in almost any text, and reads the last as local time. */
const FORMS = [
  /^[A-Z][a-z]{2}, (?<day>\d\d) (?<month>\w{3}) (?<year>\d{4}) (?<time>\d\d:\d\d:\d\d) GMT$/,
  /^[A-Z][a-z]+day, (?<day>\d\d)-(?<month>\w{3})-(?<year>\d\d) (?<time>\d\d:\d\d:\d\d) GMT$/,
  /^[A-Z][a-z]{2} (?<month>\w{3}) (?<day>[ \d]\d) (?<time>\d\d:\d\d:\d\d) (?<year>\d{4})$/,
]

/** The time that an HTTP date names, in milliseconds, or NaN if the text is not one. */
export function parseHttpDate(text: string | undefined): number {
  const parts = text && FORMS.find((form) => form.test(text))?.exec(text)?.groups
  if (!parts) return Number.NaN
  const month = `${MONTHS.indexOf(parts.month) + 1}`.padStart(2, '0')
  const date = new Date(`${fullYear(parts.year)}-${month}-${parts.day.replace(' ', '0')}T${parts.time}Z`)
  // The 31st of a short month would roll over into the next.
  return date.getUTCDate() === Number(parts.day) ? date.getTime() : Number.NaN
}

/** Two digits mean the latest such year that is at most 50 years ahead. */
function fullYear(digits: string): string {
  if (digits.length === 4) return digits
  const latest = new Date().getUTCFullYear() + 50
  return `${latest - ((latest - Number(digits)) % 100)}`
}
