import { Refusal } from '../refusal.ts'
import { checkOf } from '../scalars/rules.ts'
import { elementAt, hiddenOf, indexesOf, isAnyText, membersOf } from '../shape/shape.ts'
import type { KeyedShape, ListShape, ShapeOf } from '../shape/shape.ts'
import { isRecord, put } from '../values.ts'
import { Collisions, CROWDED, toSet } from './collisions.ts'
import { assemble, readInTurn, type Read, type ReaderOf, type Run } from './reader.ts'

/** Reads a list. An array with nothing to convert is given back itself. */
export function listReader(shape: ListShape, readerOf: ReaderOf): Read {
  const readElement = shape.kind === 'tuple' ? undefined : readerOf(shape.element)
  const check = checkOf(shape)

  function readAt(list: unknown[], index: number, run: Run): unknown {
    const read = readElement ?? readerOf(elementAt(shape, index, list.length)!)
    return read(list[index], run)
  }

  function finish(values: unknown[], run: Run): unknown {
    const list = shape.kind === 'set' ? toSet(values, run) : values
    const expected = check && !(list instanceof Refusal) ? check(list) : undefined
    return expected === undefined ? list : Refusal.saying(`must be ${expected}`)
  }

  function readRest(list: unknown[], begun: unknown[], run: Run): unknown {
    const results = readInTurn(begun, list.length, (index) => readAt(list, index, run))
    return assemble(results, (values) => finish(values, run), Number)
  }

  return (value, run) => {
    if (shape.isGiven && typeof value === 'string') return readRest([value], [], run)
    if (!Array.isArray(value)) return Refusal.expecting('a list', value)
    if (shape.isGiven) return readRest(value, [], run)
    const count = shape.kind === 'tuple' && expectedLength(shape, value.length)
    if (count) return Refusal.saying(`must be a list of ${count}, got one of ${value.length}`)
    for (let index = 0; index < value.length; index++) {
      const result = readAt(value, index, run)
      if (result !== value[index]) return readRest(value, [...value.slice(0, index), result], run)
    }
    return finish(value, run)
  }
}

/** How long a tuple must be, if it cannot have this length. */
function expectedLength({ elements, required, rest, last }: ShapeOf<'tuple'>, length: number): string | undefined {
  const least = required + (last?.length ?? 0)
  if (rest) return length < least ? `at least ${least}` : undefined
  if (length >= least && length <= elements.length) return undefined
  return least === elements.length ? `${least}` : `${least} to ${elements.length}`
}

/** Reads an object that has index signatures beside its declared members. */
export function indexedReader(shape: KeyedShape, readMembers: Read, readerOf: ReaderOf): Read {
  const readOthers = mapReader(shape, readerOf)
  return (value, run) => {
    if (!isRecord(value)) return Refusal.expecting('an object', value)
    return assemble([readMembers(value, run), readOthers(value, run)], ([known, others]) => {
      const whole = shape.kind === 'class' ? (known as object) : { ...(known as object) }
      for (const [key, member] of others as Map<unknown, unknown>) put(whole, String(key), member)
      return whole
    })
  }
}

/** Reads the keys of an object that are not declared as its members, and gives them as a `Map`. */
export function mapReader(shape: KeyedShape, readerOf: ReaderOf): Read {
  const hidden = shape.kind === 'class' ? ['constructor', ...hiddenOf(shape)] : []
  const declared = new Set([...membersOf(shape).map(({ name }) => name), ...hidden])
  const indexes = indexesOf(shape).map(({ key, value }) => ({
    // A key of the type string is text already, and no converter's business.
    readKey: isAnyText(key) ? (text: unknown) => text : readerOf(key),
    readValue: readerOf(value),
  }))

  /** Gives a key and its value as a pair, a `Refusal`, or a promise of either. */
  function readEntry(key: string, value: unknown, run: Run): unknown {
    let converted: unknown
    for (const { readKey, readValue } of indexes) {
      converted = readKey(key, run)
      if (!(converted instanceof Refusal)) return assemble([converted, readValue(value, run)], (pair) => pair)
    }
    return Refusal.saying(`is a key that ${(converted as Refusal).issues[0].message}`)
  }

  return (value, run) => {
    if (!isRecord(value)) return Refusal.expecting('an object', value)
    const keys = Object.keys(value).filter((key) => !declared.has(key))
    const results = readInTurn([], keys.length, (index) => readEntry(keys[index], value[keys[index]], run))
    const keyAt = (index: number): string => keys[index]
    return assemble(results, (pairs) => toMap(pairs as unknown[][], keys, run), keyAt)
  }
}

/** Two keys can convert to one, as `1` and `01` do, and then one value would be lost. */
function toMap(pairs: unknown[][], keys: string[], run: Run): Map<unknown, unknown> | Refusal {
  const map = new Map<unknown, unknown>()
  const collisions = new Collisions(run)
  for (let at = 0; at < pairs.length; at++) {
    const key = pairs[at][0]
    map.set(key, pairs[at][1])
    if (map.size === at) return Refusal.saying('is the same key as an earlier one', [keys[at]])
    if (!collisions.allow(key, map.size)) return CROWDED
  }
  return map
}
