const TOKEN = String.raw`[^\s.*>\p{Cc}]+`
const SUBJECT = new RegExp(`^${TOKEN}(\\.${TOKEN})*$`, 'u')
const PATTERN = new RegExp(`^((${TOKEN}|\\*)\\.)*(${TOKEN}|[*>])$`, 'u')

/** Whether text names a subject. One that begins with `$` or `_INBOX` would reach the broker's own machinery. */
export function isSubject(text: unknown, wildcards: boolean): text is string {
  return (
    typeof text === 'string' &&
    Buffer.byteLength(text) <= 250 &&
    (wildcards ? PATTERN : SUBJECT).test(text) &&
    !/^([$*>]|_INBOX\b)/.test(text)
  )
}

/** Whether some subject matches both patterns, where `*` is any one word and `>` any one or more. */
export function overlap(a: string, b: string): boolean {
  const [left, right] = [a.split('.'), b.split('.')]
  for (let at = 0; at < Math.min(left.length, right.length); at++) {
    if (left[at] === '>' || right[at] === '>') return true
    if (left[at] !== right[at] && left[at] !== '*' && right[at] !== '*') return false
  }
  return left.length === right.length
}
