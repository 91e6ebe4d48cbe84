/** Hears of a disposer that threw. */
export type OnDisposeError = (error: unknown, instance: object) => void

type Resource = Partial<Disposable & AsyncDisposable>

const ASYNC_DISPOSE: typeof Symbol.asyncDispose = Symbol.asyncDispose
const DISPOSE: typeof Symbol.dispose = Symbol.dispose

export function isDisposable(value: unknown): value is Resource {
  if (value === undefined || value === null) return false
  return (value as Resource)[ASYNC_DISPOSE] !== undefined || (value as Resource)[DISPOSE] !== undefined
}

const lent = new WeakSet<object>()

/** Marks a value that has an owner of its own, so that a factory which hands it out does not make it the container's. */
export function lend(value: unknown): void {
  if (isDisposable(value)) lent.add(value)
}

export function isLent(value: object): boolean {
  return lent.has(value)
}

/** Empties the list from its end. Gives a promise only if a disposer is asynchronous. */
export function disposeAll(resources: Resource[], onError: OnDisposeError): Promise<void> | undefined {
  while (resources.length > 0) {
    const resource = resources.pop()!
    try {
      const result: unknown = (resource[ASYNC_DISPOSE] ?? resource[DISPOSE])!.call(resource)
      if (result === undefined) continue
      return Promise.resolve(result)
        .catch((error: unknown) => onError(error, resource))
        .then(() => disposeAll(resources, onError))
    } catch (error) {
      onError(error, resource)
    }
  }
  return undefined
}
