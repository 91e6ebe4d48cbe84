import type { Ingress } from '@ingress/core'
import type { Context } from '../context/context.ts'
import { RouteSource, type RouteInfo } from '../context/route-info.ts'
import { pathUnder } from './mount.ts'

/** The route that a path would reach in an app, asking its mounted apps and routers in the order that a request does. */
export function routeIn({ entries }: Ingress<Context>, method: string, path: string): RouteInfo | undefined {
  const sources = entries.filter(({ app, addon }) => app || addon instanceof RouteSource)
  for (const { app, addon, prefix } of sources.toSorted((a, b) => Number(!!a.last) - Number(!!b.last))) {
    const rest = pathUnder(path, prefix)
    const found =
      rest === undefined ? undefined : app ? routeIn(app, method, rest) : (addon as RouteSource).find(method, rest)
    if (found) return found
  }
  return undefined
}
