import type { ParameterOptions } from '@ingress/binding'
import { createAnnotationFactory, type Annotator } from '@ingress/core'
import { assertCalled, ControllerPrefix } from '@ingress/core/internal'
import { IngressError } from '@ingress/di'
import type { BodyOptions, Context, Middleware, ParameterInfo } from '@ingress/http'
import { checkBodyOptions, errorBoundary, type ConnectMiddleware } from '@ingress/http/internal'

export class RouteAnnotation {
  /** A subclass's prefix hides its base's, however each is spelled. */
  readonly replaces = ControllerPrefix

  constructor(
    readonly path: string,
    readonly methods: string[],
  ) {}
}

export class StatusAnnotation {
  readonly replaces = StatusAnnotation

  constructor(readonly status: number) {
    if (!Number.isInteger(status) || status < 200 || status > 599) {
      throw new IngressError('ROUTE_INVALID', `A route's status is a whole number from 200 to 599, got ${status}.`)
    }
  }
}

export class ProducesAnnotation {
  readonly replaces = ProducesAnnotation

  constructor(readonly types: string[]) {
    const isMediaType = (type: unknown): boolean => typeof type === 'string' && /^[\w.+-]+\/[\w.+-]+(;|$)/.test(type)
    if (types.length === 0 || !types.every(isMediaType)) {
      throw new IngressError('ROUTE_INVALID', "@Route.Produces takes media types, such as 'text/csv'.")
    }
  }
}

export class SourceAnnotation {
  constructor(
    readonly source: ParameterInfo['in'],
    readonly name: string | undefined,
    readonly options: ParameterOptions,
    readonly extractValue?: (context: Context) => unknown,
  ) {}
}

export class BodyAnnotation {
  constructor(readonly options: BodyOptions = {}) {
    checkBodyOptions(options)
  }
}

/** What `@Use` takes: a middleware, an object or annotation that has one, or a provider class whose instances do. */
export type RouteMiddleware =
  Middleware | { middleware?: Middleware } | { annotationInstance: unknown } | { prototype: { middleware: Middleware } }

export class UseAnnotation {
  readonly uses: unknown[]

  constructor(...uses: unknown[]) {
    uses.forEach(assertCalled)
    this.uses = uses
  }
}

export class ErrorAnnotation {
  readonly boundary: Middleware

  constructor(handler: Middleware) {
    if (typeof handler !== 'function') throw new IngressError('ROUTE_INVALID', '@OnError takes a function.')
    this.boundary = errorBoundary(handler)
  }
}

/** Runs middleware before the routes of a class, or before one route. */
export const Use: {
  (...middleware: RouteMiddleware[]): Annotator
  (...middleware: (RouteMiddleware | ConnectMiddleware)[]): Annotator
} = createAnnotationFactory(UseAnnotation)

/** Handles the errors of a class's routes, or of one route, before the app's `onError` does. */
export const OnError: (handler: Middleware) => Annotator = createAnnotationFactory(ErrorAnnotation)

/** Reads the body before the handler runs, with these options over the app's. */
export const ParseBody: (options?: BodyOptions) => Annotator = createAnnotationFactory(BodyAnnotation)
