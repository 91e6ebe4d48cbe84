import type { Converted } from '@ingress/convert'
import { IngressError } from '@ingress/di'
import { siteOf, type Site } from '@ingress/di/internal'
import type { EndpointMaker } from './endpoint-types.ts'

const SPEC_KEYS = ['params', 'query', 'headers', 'cookies', 'body', 'inject', 'response', 'status', 'use', 'name']

/** A route with no class, for an app's or an addon's `endpoints`. */
export class Endpoint {
  readonly method: string
  readonly path: string
  /** @internal */
  readonly spec: Record<string, any>
  /** @internal */
  readonly handler: (input: object, injected: object) => unknown
  /** @internal */
  readonly site: Site

  /** @internal */
  constructor(method: string, path: string, spec: Endpoint['spec'], handler: Endpoint['handler'], site: Site) {
    this.method = method
    this.path = path
    this.spec = spec
    this.handler = handler
    this.site = site
  }
}

/** A value of an endpoint that may be absent. */
export class OptionalValue<Type, Absent> {
  constructor(
    readonly type: Type,
    readonly initial: Absent,
  ) {}
}

/** Marks a value of an endpoint as optional: when it is absent, the handler gets the default, or undefined. */
export function optional<const Type>(type: Type): OptionalValue<Type, undefined>
export function optional<const Type>(type: Type, initial: Converted<Type>): OptionalValue<Type, never>
export function optional(type: unknown, initial?: unknown): OptionalValue<unknown, unknown> {
  return new OptionalValue(type, initial)
}

function maker(method: string): EndpointMaker {
  return function make(path: string, ...rest: unknown[]): Endpoint {
    const [spec, handler] = (rest.length > 1 ? rest : [{}, rest[0]]) as [Endpoint['spec'], Endpoint['handler']]
    const invalid = (reason: string): IngressError =>
      new IngressError('ROUTE_INVALID', `The endpoint ${method} ${path} ${reason}.`)
    if (typeof path !== 'string' || typeof handler !== 'function')
      throw invalid('needs a path first and a handler last')
    const stray = Object.keys(spec).find((key) => !SPEC_KEYS.includes(key))
    if (stray) throw invalid(`has no option "${stray}". It takes ${SPEC_KEYS.join(', ')}`)
    return new Endpoint(method, path, spec, handler, siteOf(make))
  }
}

/** Declares routes without decorators. The handler's argument types are inferred. */
export const endpoint = {
  get: maker('GET'),
  post: maker('POST'),
  put: maker('PUT'),
  patch: maker('PATCH'),
  delete: maker('DELETE'),
  head: maker('HEAD'),
  options: maker('OPTIONS'),
  /** A WebSocket route, for `ingress/ws`. */
  upgrade: maker('UPGRADE'),
}
