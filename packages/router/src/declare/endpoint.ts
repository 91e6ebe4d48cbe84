import type { Converted } from '@ingress/convert'
import { IngressError } from '@ingress/di'
import { siteOf, type Site } from '@ingress/di/internal'
import { OptionalValue, type Endpoint, type EndpointMaker } from './endpoint-types.ts'

const SPEC_KEYS = ['params', 'query', 'headers', 'cookies', 'body', 'inject', 'response', 'status', 'use', 'name']

type Spec = Record<string, any>
type Handler = (input: object, injected: object) => unknown

export class DeclaredEndpoint implements Endpoint {
  constructor(
    readonly method: string,
    readonly path: string,
    readonly spec: Spec,
    readonly handler: Handler,
    readonly site: Site,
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
    const [spec, handler] = (rest.length > 1 ? rest : [{}, rest[0]]) as [Spec, Handler]
    const invalid = (reason: string): IngressError =>
      new IngressError('ROUTE_INVALID', `The endpoint ${method} ${path} ${reason}.`)
    if (typeof path !== 'string' || typeof handler !== 'function')
      throw invalid('needs a path first and a handler last')
    const stray = Object.keys(spec).find((key) => !SPEC_KEYS.includes(key))
    if (stray) throw invalid(`has no option "${stray}". It takes ${SPEC_KEYS.join(', ')}`)
    return new DeclaredEndpoint(method, path, spec, handler, siteOf(make))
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
