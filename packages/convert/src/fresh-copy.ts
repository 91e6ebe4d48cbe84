import { put } from './refusal.ts'

/**
 * A copy of plain data at every depth, so that one request's changes to a default do not reach the next. An instance of
 * a class is not copied, and neither is a frozen value with nothing in it that could change.
 */
export function freshCopy<T>(value: T, copies?: Map<unknown, unknown>): T {
  if (typeof value !== 'object' || value === null) return value
  return copyObject(value, copies ?? new Map()) as T
}

function copyObject(value: object, copies: Map<unknown, unknown>): unknown {
  if (copies.has(value)) return copies.get(value)
  const prototype: unknown = Object.getPrototypeOf(value)
  if (prototype === Date.prototype) return new Date(value as Date)
  if (prototype === Set.prototype) {
    const set = new Set()
    copies.set(value, set)
    for (const element of value as Set<unknown>) set.add(freshCopy(element, copies))
    return set
  }
  if (prototype === Map.prototype) {
    const map = new Map()
    copies.set(value, map)
    for (const [key, member] of value as Map<unknown, unknown>) map.set(key, freshCopy(member, copies))
    return map
  }
  if (prototype !== Array.prototype && prototype !== Object.prototype && prototype !== null) return value

  const copy = Array.isArray(value) ? [] : (Object.create(prototype as object | null) as object)
  copies.set(value, copy)
  let isFixed = Object.isFrozen(value)
  for (const [key, member] of Object.entries(value)) {
    const fresh = freshCopy(member, copies)
    put(copy, key, fresh)
    isFixed &&= fresh === member
  }
  return isFixed ? copies.set(value, value).get(value) : copy
}
