export const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i

/** The formats for which blank text counts as a value left out, as it does for a `Date` and a `Uuid`. */
export const NEVER_BLANK: unknown[] = ['date-time', 'uuid']

const OCTET = String.raw`(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)`
const IPV4 = new RegExp(`^${OCTET}(?:\\.${OCTET}){3}$`)
const MAILBOX = /^[\w!#$%&'*+/=?^`{|}~-]+(?:\.[\w!#$%&'*+/=?^`{|}~-]+)*$/
const LABEL = /^[a-z\d](?:[a-z\d-]{0,61}[a-z\d])?$/i
const TIME = /^t(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d+)?(?:z|[+-](?:[01]\d|2[0-3]):[0-5]\d)$/i
const URI_TEXT = String.raw`[\w.~!$&'()*+,;=:@/?%-]*`
const URI = new RegExp(String.raw`^[a-z][a-z\d+.-]*:(?![?#]|$)(?://\[[\da-f:.]+\])?${URI_TEXT}(?:#${URI_TEXT})?$`, 'i')

/** What `Format` can name: how a refusal words it, and its test. Each takes time in proportion to the text. */
export const FORMATS: Record<string, [string, (text: string) => boolean]> = {
  email: ['an email address', isEmail],
  uri: ['a URI such as https://example.com/', isUri],
  date: ['a date such as 2026-03-04', isDate],
  'date-time': [
    'a date and time such as 2026-03-04T15:30:00Z',
    (text) => isDate(text.slice(0, 10)) && TIME.test(text.slice(10)),
  ],
  uuid: ['a UUID', (text) => UUID.test(text)],
  ipv4: ['an IPv4 address', (text) => IPV4.test(text)],
  ipv6: ['an IPv6 address', (text) => /^[\da-f:.]{2,45}$/i.test(text) && URL.canParse(`http://[${text}]`)],
}

function isEmail(text: string): boolean {
  if (text.length > 254) return false
  const [mailbox, domain = '', ...more] = text.split('@')
  const labels = domain.split('.')
  return more.length === 0 && MAILBOX.test(mailbox) && labels.length > 1 && labels.every((label) => LABEL.test(label))
}

function isUri(text: string): boolean {
  return URI.test(text) && !/%(?![\da-f]{2})/i.test(text) && URL.canParse(text)
}

function isDate(text: string): boolean {
  return /^\d{4}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.slice(0, 10) === text
}
