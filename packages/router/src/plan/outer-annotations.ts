import type { Plan } from '@ingress/core'
import type { Entry } from '@ingress/core/internal'
import { RouteSource } from '@ingress/http/internal'
import { isUnder } from '../match/path-pattern.ts'
import { perApp } from './per-app.ts'

interface Placed {
  annotation: unknown
  /** With the prefixes of the mounts above it. */
  prefix: string
}

const placesOf = perApp(({ ordered }) => ({
  ordered,
  /** Where each entry stands, and each mounted app. */
  positions: new Map(ordered.map((entry, at) => [entry.app ?? entry, at])),
  annotated: ordered.flatMap((entry, at) => (annotationOf(entry) ? at : [])),
}))

/** The annotations that were given to `use`, in a router's app and those it is mounted in, as they stand to that router. */
export class OuterAnnotations {
  readonly #before: Placed[] = []
  readonly #trailing: Placed[] = []

  constructor(plan: Plan, router: Entry<any>) {
    this.#gather(plan, plan.app, plan.prefix, router)
  }

  /** Those that a request for a path passes on its way to the router, outermost first. */
  over(path: string): unknown[] {
    return covering(this.#before, path)
  }

  /** Those that were given for a path, but come after everything that could answer it. */
  tooLateFor(path: string): unknown[] {
    return covering(this.#trailing, path)
  }

  #gather(plan: Plan, app: Plan['app'], prefix: string, own: Entry<any>): void {
    if (app.host) {
      const host = placesOf(app.host, plan)
      const mount = host.ordered[host.positions.get(app)!]
      this.#gather(plan, app.host, prefix.slice(0, prefix.length - mount.prefix.length), mount)
    }
    const { ordered, positions, annotated } = placesOf(app, plan)
    const ownPosition = positions.get(own.app ?? own)!
    for (const at of annotated) {
      const placed = { annotation: annotationOf(ordered[at]), prefix: prefix + ordered[at].prefix }
      if (at < ownPosition) this.#before.push(placed)
      else if (at > ordered.findLastIndex(mayAnswer)) this.#trailing.push(placed)
    }
  }
}

function covering(placed: Placed[], path: string): unknown[] {
  return placed.filter(({ prefix }) => isUnder(path, prefix)).map(({ annotation }) => annotation)
}

function annotationOf({ addon }: Entry<any>): unknown {
  return (addon as { annotation?: unknown }).annotation
}

/** The router that `ingress()` puts last was added first, so its routes are known before any other's. */
function mayAnswer(entry: Entry<any>): boolean {
  const { addon, app, singleton, last } = entry
  if (last && addon instanceof RouteSource) return addon.routing.routes.length > 0
  return !annotationOf(entry) && Boolean(app ?? singleton ?? addon.middleware)
}
