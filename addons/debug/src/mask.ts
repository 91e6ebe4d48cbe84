const SECRET_NAME =
  /pass(?!port|enger)|pwd|secret|token|key$|auth(?!or$|ors$|or[A-Z_])|cookie|credential|session|signature|\bsid\b|otp|cvv|card/i
const MASK = '•••'
const MAX_TEXT = 300
const MAX_ITEMS = 30
/** How many values of one request are kept. */
const ROOM = 400

export function isSecretName(name = ''): boolean {
  return SECRET_NAME.test(name)
}

/** Makes bounded, plain copies of one request's values, with credentials masked by name and then wherever else they appear. */
export class Masker {
  readonly #secrets = new Set<string>()
  #room = ROOM

  copy(value: unknown, name = '', depth = 0): unknown {
    if (isSecretName(name) && value !== undefined) return this.hide(value)
    if (typeof value === 'string') return value.length > MAX_TEXT ? `${value.slice(0, MAX_TEXT)}…` : value
    if (typeof value === 'bigint') return `${value}n`
    if (typeof value === 'function') return '[function]'
    if (typeof value !== 'object' || value === null) return value
    if (value instanceof Date) return `Date ${value.toJSON()}`
    if (ArrayBuffer.isView(value)) return `[${value.byteLength} bytes]`
    if (depth > 5 || this.#room <= 0 || Symbol.asyncIterator in value) return `[${value.constructor?.name ?? 'Object'}]`

    const isList = Array.isArray(value) || value instanceof Set
    const all = value instanceof Map ? [...value] : Object.entries(value instanceof Set ? [...value] : value)
    this.#room -= Math.min(all.length, MAX_ITEMS)
    const entries = all
      .slice(0, MAX_ITEMS)
      .map(([key, item]) => [`${key}`.slice(0, 100), this.copy(item, `${key}`, depth + 1)])
    if (all.length > MAX_ITEMS) entries.push(['…', `${all.length - MAX_ITEMS} more`])
    return isList ? entries.map(([, item]) => item) : Object.fromEntries(entries)
  }

  /** Gives the mask, and remembers the value so that `scrubbed` finds it elsewhere. */
  hide(value: unknown): string {
    for (const text of typeof value === 'object' ? Object.values(value ?? {}) : [value]) {
      // A header holds its credential after a scheme or a cookie's name.
      const parts =
        typeof text === 'object' ? [] : [`${text}`, ...`${text}`.split(/[\s=;]+/).filter(({ length }) => length > 7)]
      for (const part of parts) if (part.length > 2 && this.#secrets.size < 100) this.#secrets.add(part.slice(0, 60))
    }
    return MASK
  }

  /** An error's message or another argument may repeat a secret. */
  scrubbed<T>(record: T): T {
    const scrub = (text: string): string =>
      [...this.#secrets].reduce((rest, secret) => rest.replaceAll(secret, MASK), text)
    return JSON.parse(JSON.stringify(record), (_key, value: unknown) =>
      typeof value === 'string' ? scrub(value) : value,
    )
  }
}
