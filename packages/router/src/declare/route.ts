import type { ParameterOptions } from '@ingress/binding'
import type { Annotator } from '@ingress/core'
import { annotator, isDecoratorContext } from '@ingress/core/internal'
import { IngressError } from '@ingress/di'
import { UploadedFile, type Context, type ParameterInfo } from '@ingress/http'
import { ProducesAnnotation, RouteAnnotation, SourceAnnotation, StatusAnnotation } from './route-annotations.ts'

/** Declares a route on a method, or a prefix on a class. */
export interface RouteDecorator {
  (path?: string, ...methods: (string | RouteDecorator)[]): Annotator
  (...methods: RouteDecorator[]): Annotator
  (value: unknown, context: ClassMethodDecoratorContext | ClassDecoratorContext): void
  (target: object, key: string | symbol, descriptor: PropertyDescriptor): void
}

/** Binds a parameter to one named value of a source, or with no name to all of its values as one object. */
export interface SourceDecorator {
  (name?: string, options?: ParameterOptions): Annotator
  (options: ParameterOptions): Annotator
  (target: object, key: string | symbol, index: number): void
}

const methodOf = new Map<unknown, string>()

function routeDecorator(method?: string): RouteDecorator {
  const decorator = (...args: unknown[]): unknown => {
    if (args[0] instanceof RegExp || Array.isArray(args[0])) {
      const fix = 'Write an expression as in `:id(^\\d+)`, and for several paths, one decorator for each.'
      throw new IngressError('ROUTE_INVALID', `A route's path is text, and not a regular expression or a list. ${fix}`)
    }
    const isBare = (typeof args[0] === 'object' || typeof args[0] === 'function') && !methodOf.has(args[0])
    if (isBare) return (decorator() as Function)(...args)
    const path = methodOf.has(args[0]) ? '' : String(args.shift() ?? '')
    const methods = [...(method ? [method] : []), ...args.map((one) => methodOf.get(one) ?? String(one).toUpperCase())]
    const annotate = annotator(new RouteAnnotation(path, [...new Set(methods)]))
    const checked = (target: object, key?: string | symbol | DecoratorContext, position?: number): void => {
      annotate(target, key as string, position)
      checkIsMethod(target, key)
    }
    return Object.assign(checked, annotate)
  }
  if (method) methodOf.set(decorator, method)
  return decorator as RouteDecorator
}

/** A route's decorator stands on a class, or on a method with a plain name. */
function checkIsMethod(target: object, key: string | symbol | DecoratorContext | undefined): void {
  const isStandard = isDecoratorContext(key)
  if (key === undefined || (isStandard && key.kind === 'class')) return
  const name = isStandard ? key.name : key
  const isMethod = isStandard
    ? key.kind === 'method'
    : typeof Object.getOwnPropertyDescriptor(target, key)?.value === 'function'
  if (typeof name === 'string' && isMethod) return
  throw new IngressError('ROUTE_INVALID', `${String(name)} cannot be a route. Write it as a method with a plain name.`)
}

function sourceDecorator(
  source: ParameterInfo['in'],
  fixed?: ParameterOptions,
  extract?: (context: Context) => unknown,
): SourceDecorator {
  const decorator = (...args: unknown[]): unknown => {
    if (typeof args[2] === 'number') return (decorator() as Function)(...args)
    if (args[0] !== undefined && typeof args[0] !== 'string' && args[0]?.constructor !== Object) {
      const fix = 'Pass a name, or { type } or { schema }. For a function of the request, use createParameter.'
      const given = typeof args[0] === 'function' ? 'function' : 'value of this kind'
      throw new IngressError('ROUTE_INVALID', `A parameter decorator cannot take a ${given}. ${fix}`)
    }
    const [name, options] = (typeof args[0] === 'object' ? [undefined, args[0]] : args) as [string?, object?]
    return annotator(new SourceAnnotation(source, name, { ...fixed, ...options }, extract))
  }
  return decorator as SourceDecorator
}

/** Makes a parameter decorator for a source of your own. Its values are converted and required as any other's. */
export function createParameter(extract: (context: Context) => unknown): SourceDecorator {
  return sourceDecorator('custom', {}, extract)
}

/** Declares routes, and where their parameters come from. */
export const Route = Object.assign(routeDecorator(), {
  Get: routeDecorator('GET'),
  Post: routeDecorator('POST'),
  Put: routeDecorator('PUT'),
  Patch: routeDecorator('PATCH'),
  Delete: routeDecorator('DELETE'),
  Head: routeDecorator('HEAD'),
  Options: routeDecorator('OPTIONS'),
  /** Any method for which the path has no route of its own. */
  All: routeDecorator('ALL'),
  /** The media types that the answer may have. A client that takes none of them gets a 406. */
  Produces: (...types: string[]): Annotator => annotator(new ProducesAnnotation(types)),
  /** A WebSocket route, for `ingress/ws`. It can share its path with a GET. */
  Upgrade: routeDecorator('UPGRADE'),
  /** Sets the status of a successful answer. */
  Status: (status: number): Annotator => annotator(new StatusAnnotation(status)),
  Path: sourceDecorator('path'),
  Query: sourceDecorator('query'),
  Header: sourceDecorator('header'),
  Cookie: sourceDecorator('cookie'),
  Body: sourceDecorator('body'),
  /** One uploaded file. */
  File: sourceDecorator('file', { type: UploadedFile }),
  /** The uploaded files of one field, or all of them. */
  Files: sourceDecorator('file', { type: [UploadedFile] }),
})
