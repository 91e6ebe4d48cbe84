import type { Step } from '@ingress/core/internal'
import { HttpError, type Context, type RouteInfo } from '@ingress/http'
import { crossesPrefix, decodeSegment, enterRoute, noteAllowed, statusOf } from '@ingress/http/internal'
import type { Route, Routing } from '@ingress/http/internal'
import type { RouteTable } from './route-table.ts'

/** What the table holds for one method and path. */
export interface Target extends Route {
  /** Runs the route's middleware alone, if it has any that could answer a preflight. */
  preflight: Step<Context> | undefined
}

type Table = RouteTable<Target>

const DISGUISE = /\/\/|\\|%2f|%5c|\/(\.|%2e){1,2}(\/|$)/i

/** How requests find their routes in a table. Only an app with WebSocket routes asks whether a request wants one. */
export function routingOf(table: Table, routes: RouteInfo[]): Routing {
  const findUpgrade: Routing['find'] = (method, path, values, context) =>
    (context && upgradeFor(table, context, values)) ?? table.find(method, path, values)
  return {
    routes,
    find: table.methods.has('UPGRADE') ? findUpgrade : table.find,
    miss(context, next) {
      // This throws the 400 for broken percent-encoding, which a look-up that gave up early has not come to.
      decodeSegment(context.path)
      for (const method of table.methods) if (table.find(method, context.path, [])) noteAllowed(context, method)
      const showing = showPreflight(table, context)
      return showing ? showing.then(next) : next()
    },
  }
}

/** A handler gets `*` decoded, so `a%2Fb`, `a//b` and `x/../a/b` would all name what a guard on `a/b` protects. */
export function withWildcardCheck(table: Table, info: RouteInfo, run: Step<Context>): Step<Context> {
  return (context) => {
    const { path, basePath, app } = context
    if (!DISGUISE.test(path)) return run(context)
    const segments = decodeSegment(path).split(/[/\\]/).filter(Boolean)
    const plain = `/${segments.map(encodeURIComponent).join('/')}`
    const isElsewhere =
      segments.some((segment) => segment === '.' || segment === '..') ||
      (table.find(info.method, plain, [])?.info ?? info) !== info ||
      crossesPrefix(app.root, basePath + path, basePath + plain)
    if (isElsewhere) throw new HttpError(404, 'The path has a dot segment, or a slash that is doubled or encoded')
    return run(context)
  }
}

function upgradeFor(table: Table, { requestState, path }: Context, values: string[]): Target | undefined {
  const { upgrade } = requestState.transport
  const target = upgrade === 'none' ? undefined : table.find('UPGRADE', path, values)
  if (!target || upgrade === 'possible') return target
  const error = new HttpError(501, 'WebSockets need app.listen(), and this app is served through app.fetch')
  throw Object.assign(error, { expose: true })
}

/** Shows a CORS preflight that nothing has answered to the middleware of the route that it asks about, where a `cors()` may stand. */
function showPreflight(table: Table, context: Context): Promise<void> | undefined {
  const isOpen =
    context.method === 'OPTIONS' && context.header('origin') && !context.getHeader('access-control-allow-origin')
  const asked = isOpen && context.header('access-control-request-method')
  const values: string[] = []
  const target = asked ? table.find(asked, context.path, values) : undefined
  if (!target?.preflight) return undefined
  enterRoute(context, target, values)
  return runPreflight(context, target.preflight)
}

/** A preflight has no credentials, so a guard's refusal only ends the showing. */
async function runPreflight(context: Context, middleware: Step<Context>): Promise<void> {
  try {
    await middleware(context)
  } catch (error) {
    if (statusOf(error) >= 500) throw error
  }
  context.body = undefined
}
