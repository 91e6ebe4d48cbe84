import type { Ingress } from '@ingress/core'
import type { Context } from '../request/context.ts'
import { RouteSource, type RouteInfo } from '../request/route-info.ts'
import { pathUnder } from '../middleware/mount.ts'

/** The route that a path would reach in an app, asking its mounted apps and routers in the order that a request does. */
export function routeIn({ ordered }: Ingress<Context>, method: string, path: string): RouteInfo | undefined {
  for (const { app, addon, prefix } of ordered) {
    if (!app && !(addon instanceof RouteSource)) continue
    const rest = pathUnder(path, prefix)
    if (rest === undefined) continue
    const found = app ? routeIn(app, method, rest) : (addon as RouteSource).find(method, rest)
    if (found) return found
  }
  return undefined
}

/** Whether something in an app, or in one mounted in it, stands over the second path and not over the first. */
export function crossesPrefix({ entries }: Ingress<Context>, from: string, to: string): boolean {
  return entries.some(({ app, prefix }) => {
    const restOfTo = pathUnder(to, prefix)
    if (restOfTo === undefined) return false
    const restOfFrom = pathUnder(from, prefix)
    return restOfFrom === undefined || (app !== undefined && crossesPrefix(app, restOfFrom, restOfTo))
  })
}
