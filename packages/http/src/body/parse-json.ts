import { HttpError } from '../protocol/http-error.ts'

const MAX_DEPTH = 256
const STRING_OR_BAD_VALUE =
  /"[^"\\]*(?:\\.[^"\\]*)*"|(?:^|[,:]|\[(?![ \t\r\n]*\]))[ \t\r\n]*(?![ \t\r\n"{[\d-]|true|false|null)/g

/** Parses JSON as a body is parsed: bad syntax, nesting past 256 levels and a `__proto__` key are each a 400. */
export function parseJson(text: string): unknown {
  // Both checks begin with native searches that clear an ordinary body without a walk.
  if (count(text, '{') + count(text, '[') > MAX_DEPTH) assertShallow(text)
  let value: unknown
  try {
    value = JSON.parse(text)
  } catch (cause) {
    throw new HttpError(400, `The body is not valid JSON: ${explain(text, cause as Error)}`, { cause })
  }
  if ((text.includes('__proto__') || text.includes('\\u00')) && hasProtoKey(value)) throw forbiddenKey()
  return value
}

/** Holds what another format gave to the same limits. One with references may be far larger than its bytes, or circular. */
export function assertHarmless(whole: unknown, bytes: number): void {
  let room = 1000 + bytes * 10
  const visit = (value: unknown, depth: number): void => {
    if (--room < 0) throw new HttpError(400, 'The body stands for far more than its size')
    if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return
    if (depth >= MAX_DEPTH) throw new HttpError(400, `The body is nested deeper than ${MAX_DEPTH} levels`)
    if (Object.hasOwn(value, '__proto__')) throw forbiddenKey()
    for (const item of Object.values(value)) visit(item, depth + 1)
  }
  visit(whole, 0)
}

function count(text: string, mark: string): number {
  let found = 0
  for (let at = text.indexOf(mark); at >= 0 && found <= MAX_DEPTH; at = text.indexOf(mark, at + 1)) found++
  return found
}

function assertShallow(text: string): void {
  let depth = 0
  let inString = false
  for (let at = 0; at < text.length; at++) {
    const character = text[at]
    if (character === '"') inString = !inString
    else if (inString) at += character === '\\' ? 1 : 0
    else if (character === '}' || character === ']') depth--
    else if ((character === '{' || character === '[') && ++depth > MAX_DEPTH) {
      throw new HttpError(400, `The body is nested deeper than ${MAX_DEPTH} levels, at position ${at}`)
    }
  }
}

function hasProtoKey(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) return false
  return Object.hasOwn(value, '__proto__') || Object.values(value).some(hasProtoKey)
}

function forbiddenKey(): HttpError {
  return new HttpError(400, 'The body has a forbidden key, "__proto__"')
}

/** V8 gives a position for every fault but two: an early end, and something else where a value belongs. */
function explain(text: string, { message }: Error): string {
  const [, reason, position] = /^([^"]*?)(?: in JSON)? at position (\d+)/.exec(message) ?? []
  if (position) return `${reason} at ${place(text, Number(position))}`
  if (!message.startsWith('Unexpected end')) {
    for (const { 0: found, index } of text.matchAll(STRING_OR_BAD_VALUE)) {
      if (!found.startsWith('"')) return `Expected a value at ${place(text, index + found.length)}`
    }
  }
  return `Unexpected end at ${place(text, text.length)}`
}

function place(text: string, position: number): string {
  const lines = text.slice(0, position).split('\n')
  return `position ${position} (line ${lines.length}, column ${lines.at(-1)!.length + 1})`
}
