import type { Ingress } from '@ingress/core'
import type { Context } from '../request/context.ts'
import type { RouteInfo } from '../request/route-info.ts'
import type { Route } from './gate.ts'
import { RouteSource } from './route-source.ts'
import { pathUnder } from '../middleware/mount.ts'

/** The routes of an app's routers, and of those of the apps that are mounted in it. */
export function routesIn({ entries }: Ingress<Context>): RouteInfo[] {
  return entries.flatMap(({ app, addon }) => {
    if (app) return routesIn(app)
    return addon instanceof RouteSource ? addon.routing.routes : []
  })
}

/** The route that a path would reach in an app, asking its mounted apps and routers in the order that a request does. */
export function matchIn(
  { ordered }: Ingress<Context>,
  method: string,
  path: string,
  values: string[] = [],
): Route | undefined {
  for (const { app, addon, prefix } of ordered) {
    if (!app && !(addon instanceof RouteSource)) continue
    const rest = pathUnder(path, prefix)
    if (rest === undefined) continue
    const found = app ? matchIn(app, method, rest, values) : (addon as RouteSource).routing.find(method, rest, values)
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
