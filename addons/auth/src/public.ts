import { createAnnotationFactory, type Annotator, type Context, type RouteInfo } from 'ingress'

/** Whether `@Public` has been used in this process. Until then, no request pays for looking for it. */
let isInUse = false

export class PublicAnnotation {
  readonly name = 'Public'

  constructor() {
    isInUse = true
  }
}

/** Lifts the `Authenticate` of an app, a prefix or a class for a route. It never lifts an `Authorize` or a `Guard`. */
export const Public: () => Annotator = createAnnotationFactory(PublicAnnotation)

/** Whether a route has a `Public` that stands inside a guard. A guard that was given to `use` is outside them all. */
export function lifts(route: RouteInfo | undefined, guard: unknown): boolean {
  const annotations = (isInUse && route?.annotations) || []
  return annotations.findLastIndex((one) => one instanceof PublicAnnotation) > annotations.lastIndexOf(guard)
}

/** The route that a request has matched, or will if nothing changes its path first. */
export function likelyRoute(context: Context): RouteInfo | undefined {
  if (context.route || !isInUse) return context.route
  const path = context.basePath + context.path
  return (
    (context.header('upgrade') && context.app.routeFor('UPGRADE', path)) || context.app.routeFor(context.method, path)
  )
}
