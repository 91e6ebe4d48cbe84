import {
  awaitsNext,
  checkOptions,
  createAnnotationFactory,
  HttpError,
  IngressError,
  type Annotator,
  type Context,
  type Middleware,
  type Plan,
  type Server,
} from 'ingress'
import { clientOf } from './client.ts'
import { createLimiter, loadMemoryLimiter, RateLimitStore, type Limiter } from './limiter.ts'

type Key = string | string[] | number | null | undefined

/** How many requests a client may make in a window that begins with its first. */
export interface RateLimitOptions {
  limit: number
  windowMs: number
  /** Who the client is. By default, and when this gives nothing, `context.ip`, or its /64 if that is IPv6. */
  key?(context: Context): Key | Promise<Key>
  /** Limits with one name and the same numbers share their counts. By default each route has its own. */
  name?: string
}

/** By `app.draining`, which stands for the server: a host and its mounted apps share that signal. */
const limiters = new WeakMap<object, Map<string, { limiter: Limiter; owner: Limit }>>()

const TOO_MANY = {
  description: 'The caller has made too many requests',
  headers: { 'Retry-After': { description: 'In how many seconds to try again', schema: { type: 'integer' } } },
  content: { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } },
}

class Limit {
  static {
    awaitsNext(this.prototype.middleware)
  }

  /** Given to `use`, it is among the outer annotations of the routes that it stands over. */
  readonly annotation = this
  readonly name: string
  readonly onPlan: (plan: Plan) => void
  readonly #options: RateLimitOptions
  readonly #positions = new WeakMap<Server, number>()

  constructor(options: RateLimitOptions) {
    this.onPlan = checkOptions('a rate limit', options, {
      limit: 'any',
      windowMs: 'any',
      key: (value) => value === null || typeof value === 'function',
      name: 'any',
    })
    const { limit, windowMs } = options ?? {}
    if (!Number.isInteger(limit) || limit < 1 || !Number.isInteger(windowMs) || windowMs < 1 || windowMs >= 2 ** 31) {
      throw new IngressError(
        'APP_INVALID',
        'A rate limit needs a limit and a windowMs (under 24 days), as whole numbers above 0.',
      )
    }
    loadMemoryLimiter()
    this.name = `RateLimit(${limit} in ${windowMs} ms)`
    this.#options = options
  }

  async middleware(context: Context, next: () => Promise<unknown>): Promise<unknown> {
    const key = (await this.#options.key?.(context)) ?? clientOf(context.ip)
    const wait = await this.#limiterFor(context)(String(key))
    if (wait === undefined) return next()
    const seconds = Math.max(1, Math.ceil(wait / 1000))
    throw new HttpError(429, `Too many requests. Try again in ${seconds} s`, { headers: { 'retry-after': seconds } })
  }

  describeOperation(operation: { responses: Record<string, unknown> }): void {
    operation.responses[429] = TOO_MANY
  }

  #limiterFor({ app, route, scope, basePath }: Context): Limiter {
    const { limit, windowMs } = this.#options
    if (!route && !this.#positions.has(app)) this.#positions.set(app, app.addons.filter(isLimit).indexOf(this))
    // Every process of an app must arrive at the same name, so it says where the limit stands.
    const place = route
      ? `${route.path} ${route.method} ${route.annotations.filter(isLimit).indexOf(this)}`
      : `${decodeURIComponent(basePath) || '/'} app ${this.#positions.get(app)}`
    let name = `${this.#options.name ?? place} ${limit}/${windowMs}`

    const known = limiters.get(app.draining) ?? new Map<string, { limiter: Limiter; owner: Limit }>()
    // Apps that are mounted at one prefix give their limits the same place. Requests reach them in one order everywhere.
    const isOwn = !route && !this.#options.name
    while (isOwn && (known.get(name)?.owner ?? this) !== this) name += '+'
    if (!known.has(name)) {
      const store = scope.has(RateLimitStore) ? scope.get(RateLimitStore) : undefined
      const limiter = createLimiter(name, limit, windowMs, store, app.logger)
      limiters.set(app.draining, known.set(name, { limiter, owner: this }))
    }
    return known.get(name)!.limiter
  }
}

function isLimit(value: unknown): boolean {
  return value instanceof Limit
}

/** An addon that answers 429 to a client past its limit. */
export function rateLimit(options: RateLimitOptions): { middleware: Middleware } {
  return new Limit(options)
}

/** A rate limit for one route, or for each route of a class. */
export const RateLimit: (options: RateLimitOptions) => Annotator = createAnnotationFactory(Limit)
