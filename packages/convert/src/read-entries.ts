import { Collisions, CROWDED } from './collisions.ts'
import type { Read, ReaderOf, Run } from './read.ts'
import { assemble, isRecord, issueCount, MAX_ISSUES, put, readInTurn, Refusal } from './refusal.ts'
import { indexesOf, isAnyText, type ShapeOf } from './shape.ts'

/** Reads an object that has index signatures beside its declared members. */
export function indexedReader(shape: ShapeOf<'object' | 'class'>, readMembers: Read, readerOf: ReaderOf): Read {
  const readOthers = mapReader(shape, readerOf)
  return (value, run) => {
    if (!isRecord(value)) return Refusal.expecting('an object', value)
    return assemble([readMembers(value, run), readOthers(value, run)], undefined, ([known, others]) => {
      const whole = shape.kind === 'class' ? (known as object) : { ...(known as object) }
      for (const [key, member] of others as Map<unknown, unknown>) put(whole, String(key), member)
      return whole
    })
  }
}

/** Reads the keys of an object that are not declared as its members, and gives them as a `Map`. */
export function mapReader(shape: ShapeOf<'map' | 'object' | 'class'>, readerOf: ReaderOf): Read {
  const members = shape.kind === 'map' ? [] : (shape.members ?? [])
  const hidden = shape.kind === 'class' ? ['constructor', ...(shape.hidden ?? [])] : []
  const declared = new Set([...members.map(({ name }) => name), ...hidden])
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
      if (!(converted instanceof Refusal)) return assemble([converted, readValue(value, run)], undefined, asPair)
    }
    return Refusal.saying(`is a key that ${(converted as Refusal).issues[0].message}`)
  }

  return (value, run) => {
    if (!isRecord(value)) return Refusal.expecting('an object', value)
    const keys = Object.keys(value).filter((key) => !declared.has(key))
    const readAt = (index: number): unknown => readEntry(keys[index], value[keys[index]], run)
    const gather = (results: unknown[]): unknown =>
      assemble(
        results,
        (index) => keys[index],
        (pairs) => toMap(pairs as unknown[][], keys, run),
      )

    const results: unknown[] = []
    for (let index = 0, issues = 0; index < keys.length && issues < MAX_ISSUES; index++) {
      results.push(readAt(index))
      if (results[index] instanceof Promise) return readInTurn(results, keys.length, readAt).then(gather)
      issues += issueCount(results[index])
    }
    return gather(results)
  }
}

function asPair(keyAndValue: unknown[]): unknown[] {
  return keyAndValue
}

/** Two keys can convert to one, as `1` and `01` do, and then one value would be lost. */
function toMap(pairs: unknown[][], keys: string[], run: Run): Map<unknown, unknown> | Refusal {
  const map = new Map<unknown, unknown>()
  const collisions = new Collisions(run)
  for (let at = 0; at < pairs.length; at++) {
    const key = pairs[at][0]
    map.set(key, pairs[at][1])
    if (map.size === at) return new Refusal([{ path: [keys[at]], message: 'is the same key as an earlier one' }])
    if (!collisions.allow(key, map.size)) return CROWDED
  }
  return map
}
