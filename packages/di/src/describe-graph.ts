import type { Binding } from './scope.ts'
import type { Lifetime } from './tokens.ts'

/** One provider of a container, as plain data. */
export interface ProviderInfo {
  /** Its position in the list. */
  id: number
  name: string
  lifetime: Lifetime
  /** The ids of the providers that it needs. */
  dependencies: number[]
}

/** Lists what was registered, and those of the container's own providers that something needs. */
export function describeGraph(bindings: Binding[]): ProviderInfo[] {
  const needed = new Set(bindings.flatMap(({ dependencies }) => dependencies))
  const listed = bindings.filter((binding) => binding.site !== undefined || needed.has(binding))
  const ids = new Map<Binding | undefined, number>(listed.map((binding, id) => [binding, id]))
  return listed.map(({ name, lifetime, dependencies }, id) => ({
    id,
    name,
    lifetime,
    dependencies: dependencies.flatMap((dependency) => ids.get(dependency) ?? []),
  }))
}
