import type { Plan } from '@ingress/core'
import type { Entry } from '@ingress/core/internal'
import { RouteSource } from '@ingress/http/internal'
import { isUnder } from './path-pattern.ts'

interface Placed {
  annotation: unknown
  /** With the prefixes of the mounts above it. */
  prefix: string
}

/** The annotations that were given to `use`, in a router's app and those it is mounted in, as they stand to that router. */
export class OuterAnnotations {
  readonly #before: Placed[] = []
  readonly #trailing: Placed[] = []

  constructor({ app, prefix }: Plan, router: Entry<any>) {
    this.#gather(app, prefix, router)
  }

  /** Those that a request for a path passes on its way to the router, outermost first. */
  over(path: string): unknown[] {
    return covering(this.#before, path)
  }

  /** Those that were given for a path, but come after everything that could answer it. */
  tooLateFor(path: string): unknown[] {
    return covering(this.#trailing, path)
  }

  #gather(app: Plan['app'], prefix: string, own: Entry<any>): void {
    const { host } = app
    const mount = host?.entries.find((entry) => entry.app === app)
    if (mount) this.#gather(host!, prefix.slice(0, prefix.length - mount.prefix.length), mount)
    // Every mounted router asks about its host, so this saves ordering the host's entries for each.
    if (!app.entries.some(annotationOf)) return

    const { ordered } = app
    const place = (entry: Entry<any>): Placed[] => {
      const annotation = annotationOf(entry)
      return annotation ? [{ annotation, prefix: prefix + entry.prefix }] : []
    }
    const at = ordered.indexOf(own)
    this.#before.push(...ordered.slice(0, at).flatMap(place))
    this.#trailing.push(...ordered.slice(Math.max(at, ordered.findLastIndex(mayAnswer)) + 1).flatMap(place))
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
  if (last && addon instanceof RouteSource) return addon.routes.length > 0
  return !annotationOf(entry) && Boolean(app ?? singleton ?? addon.middleware)
}
