/** Writes JSON as a response is written, with a bigint as a decimal string. */
export function toJson(value: unknown): string {
  let text: string | undefined
  try {
    text = JSON.stringify(value)
  } catch {
    // A replacer takes JSON.stringify off its fast path, so only values that need one pay for it.
    text = JSON.stringify(value, (_key, item: unknown) => (typeof item === 'bigint' ? String(item) : item))
  }
  if (text === undefined) throw new TypeError(`A value of type ${typeof value} cannot be sent as JSON.`)
  return text
}
