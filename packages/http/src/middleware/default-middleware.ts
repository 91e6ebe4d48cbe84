import { awaitsNext, checkOptions, compose, type Plan } from '@ingress/core'
import { errorBoundary } from './error-boundary.ts'
import type { Middleware } from './compose.ts'
import { offerNotFound } from './unmatched.ts'

/** What to do about an error that nothing has handled, and about a request that nothing has taken. */
export interface DefaultMiddlewareOptions {
  onError?: Middleware
  onNotFound?: Middleware
}

/** The first addon of an app: it holds `onError` and `onNotFound`. With neither, it costs a request nothing. */
export class DefaultMiddleware {
  readonly middleware: Middleware | undefined

  /** @internal */
  readonly onPlan: (plan: Plan) => void

  constructor(options: DefaultMiddlewareOptions = {}) {
    this.onPlan = checkOptions('DefaultMiddleware', options, { onError: 'any', onNotFound: 'any' })
    const { onError, onNotFound } = options
    const layers: Middleware[] = onError ? [errorBoundary(onError)] : []
    if (onNotFound) {
      layers.push(
        awaitsNext((context, next) => {
          offerNotFound(context, onNotFound)
          return next()
        }),
      )
    }
    this.middleware = layers.length > 1 ? compose(layers) : layers[0]
  }
}
