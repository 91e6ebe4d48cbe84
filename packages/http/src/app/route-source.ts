import { awaitsNext } from '@ingress/core'
import { callLast } from '@ingress/core/internal'
import type { Context } from '../request/context.ts'
import { routeStep } from '../serve.ts'
import type { Routing } from './gate.ts'

/** An addon that compiles routes. `app.routes` lists those of every one. */
export abstract class RouteSource {
  /** @internal What the last check of the wiring made. */
  routing: Routing = { routes: [], find: () => undefined, miss: (_context, next) => next() }

  static {
    awaitsNext(this.prototype.middleware)
  }

  /** Runs the route that matches a request, or else passes the request on. */
  middleware(context: Context, next: () => Promise<unknown>): unknown {
    return routeStep(this.routing, callLast)(context, next)
  }
}
