/** Hears of a disposer that threw. */
export type OnDisposeError = (error: unknown, instance: object) => void

type Resource = Partial<Disposable & AsyncDisposable>

export function isDisposable(value: unknown): value is Resource {
  if (value === undefined || value === null) return false
  return (value as Resource)[Symbol.asyncDispose] !== undefined || (value as Resource)[Symbol.dispose] !== undefined
}

/** Empties the list from its end. Gives a promise only if a disposer is asynchronous. */
export function disposeAll(resources: Resource[], onError: OnDisposeError): Promise<void> | undefined {
  while (resources.length > 0) {
    const resource = resources.pop()!
    try {
      const result: unknown = (resource[Symbol.asyncDispose] ?? resource[Symbol.dispose])!.call(resource)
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
