/** Makes a function run in a request's trace, wherever it is called from. */
type Bind = <T extends Function>(target: T) => T

/**
 * Has a streamed body read in the request's trace. It is sent after the middleware has returned, which is outside that.
 * A hook cannot replace the stream that is about to go out, so the reader that the stream gives next is bound instead.
 */
export function bindStream(body: unknown, bind: Bind): void {
  if (typeof body !== 'object' || body === null) return
  const opener = 'getReader' in body ? 'getReader' : Symbol.asyncIterator
  const open: unknown = Reflect.get(body, opener)
  if (typeof open !== 'function') return

  const own = Reflect.getOwnPropertyDescriptor(body, opener)
  // An iterable may be the answer to many requests, so it is left as it was found.
  const restore = (): void => {
    if (Reflect.get(body, opener) !== openOnce) return
    if (own) Reflect.defineProperty(body, opener, own)
    else Reflect.deleteProperty(body, opener)
  }
  const openOnce = (...args: unknown[]): object => {
    restore()
    return withBoundMethods(bind(open).apply(body, args), bind)
  }
  Reflect.defineProperty(body, opener, { value: openOnce, configurable: true, writable: true })
  // After a 304, nothing opens it.
  queueMicrotask(restore)
}

function withBoundMethods(reader: object, bind: Bind): object {
  const get = (_target: object, name: PropertyKey): unknown => {
    const member: unknown = Reflect.get(reader, name)
    return typeof member === 'function' ? bind(member.bind(reader)) : member
  }
  return new Proxy({}, { get })
}
