import { tagOf } from '../context/sources.ts'

/** Writes JSON as a response is written, with a bigint as a decimal string. A `Set` or a `Map` in it is an error. */
export function toJson(value: unknown): string {
  let text: string | undefined
  try {
    text = JSON.stringify(value)
  } catch {
    // A replacer takes JSON.stringify off its fast path, so only values that need one pay for it.
    return JSON.stringify(value, replace)
  }
  if (text === undefined) throw new TypeError(`A value of type ${typeof value} cannot be sent as JSON.`)
  // A collection is written as {}, so only text that has that can have lost one.
  if (text.includes('{}')) assertNoCollection(value, '')
  return text
}

function replace(key: string, item: unknown): unknown {
  if (typeof item === 'object' && item !== null && isCollection(item)) throw lost(item, key)
  return typeof item === 'bigint' ? String(item) : item
}

function assertNoCollection(value: unknown, key: string): void {
  if (typeof value !== 'object' || value === null) return
  if ('toJSON' in value && typeof value.toJSON === 'function') {
    if (!(value instanceof Date)) JSON.stringify(value, replace)
  } else if (isCollection(value)) {
    throw lost(value, key)
  } else {
    for (const [name, member] of Object.entries(value)) assertNoCollection(member, name)
  }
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
