/** How JSON.stringify writes a collection, and how it begins bytes. Only text that has one of them can be wrong. */
const DOUBTFUL = /\{(?:\}|"0":)/

/**
 * Writes JSON as a response is written, with a bigint as a decimal string and a `Uint8Array` as base64. A `Set` or a
 * `Map` in it is an error.
 */
export function toJson(value: unknown): string {
  let text: string | undefined
  try {
    text = JSON.stringify(value)
  } catch {
    // A replacer takes JSON.stringify off its fast path, so only values that need one pay for it.
    return JSON.stringify(value, replace)
  }
  if (text === undefined) throw new TypeError(`A value of type ${typeof value} cannot be sent as JSON.`)
  // Most small answers have no object inside, which a search tells sooner than a pattern.
  const isFlat = text.indexOf('{', 1) < 0 && text.length > 2 && text[2] !== '0'
  return !isFlat && DOUBTFUL.test(text) && needsReplacer(value) ? JSON.stringify(value, replace) : text
}

function replace(key: string, item: unknown): unknown {
  if (typeof item === 'bigint') return String(item)
  if (typeof item !== 'object' || item === null) return item
  if (isCollection(item)) throw lost(item, key)
  return isBytes(item) ? Buffer.from(item as Uint8Array).toString('base64') : item
}

function needsReplacer(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  if ('toJSON' in value && typeof value.toJSON === 'function') return !(value instanceof Date)
  return isCollection(value) || isBytes(value) || Object.values(value).some(needsReplacer)
}

function isBytes(value: object): boolean {
  return value instanceof Uint8Array || value instanceof ArrayBuffer
}

function isCollection(value: object): boolean {
  return (
    Symbol.iterator in value && !Array.isArray(value) && !ArrayBuffer.isView(value) && Object.keys(value).length === 0
  )
}

function lost(collection: object, key: string): TypeError {
  const name = tagOf(collection) ?? 'collection'
  return new TypeError(
    `A ${name}${key && ` in "${key}"`} would be sent as {}. Return an array or a plain object, or declare it in the return type.`,
  )
}

/** Whether an object can only be data, which saves asking whether it is bytes, a stream or a reply. */
export function isPlain(value: object): boolean {
  return Array.isArray(value) || (value.constructor === Object && !(Symbol.asyncIterator in value))
}

/** Names a web class without touching its global, which would load the whole of fetch. */
export function tagOf(value: object): unknown {
  return (value as { [Symbol.toStringTag]?: unknown })[Symbol.toStringTag]
}
