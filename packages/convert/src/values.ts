/** Sets an own member, whatever its name. */
export function put(target: object, key: string, value: unknown): void {
  if (key !== '__proto__') (target as Record<string, unknown>)[key] = value
  else Object.defineProperty(target, key, { value, enumerable: true, writable: true, configurable: true })
}

export function isObject(value: unknown): value is Record<string, any> {
  return typeof value === 'object' && value !== null
}

export function isRecord(value: unknown): value is Record<string, unknown> {
  return isObject(value) && !Array.isArray(value)
}

/** A member that is data: an object's own, or one from its class that is no method, as a getter gives. */
export function memberOf(value: Record<string, unknown>, name: string): unknown {
  const member = value[name]
  return typeof member === 'function' || (name === '__proto__' && !Object.hasOwn(value, name)) ? undefined : member
}

/**
 * A copy of plain data at every depth, so that one request's changes to a default do not reach the next. An instance of
 * a class is not copied, and neither is a frozen value with nothing in it that could change.
 */
export function freshCopy<T>(value: T, copies?: Map<unknown, unknown>): T {
  return isObject(value) ? (copyObject(value, copies ?? new Map()) as T) : value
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
