// Node's modules are loaded on first use. On Bun they would take a third of the start, and `fetch` seldom needs them.

/** A function that makes its value once, when it is first called. */
export function lazy<T>(make: () => T): () => T {
  let value: T | undefined
  return () => (value ??= make())
}

export const nodeHttp = lazy(() => process.getBuiltinModule('node:http'))
export const nodeStream = lazy(() => process.getBuiltinModule('node:stream'))
