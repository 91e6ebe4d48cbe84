import type { Ingress } from '@ingress/core'
import { IngressError } from '@ingress/di'
import type { RouteInfo } from '../request/route-info.ts'
import { matchIn } from './find-route.ts'

/** Finds routes by the names of their handlers, and writes links to them. */
export class Links {
  readonly #byHandler = new Map<string, RouteInfo[]>()

  constructor(routes: RouteInfo[]) {
    for (const route of routes)
      this.#byHandler.set(route.handler, [...(this.#byHandler.get(route.handler) ?? []), route])
  }

  /** The routes of `Class.method`, or of an endpoint with that name. */
  find(handler: string, controller?: Function): RouteInfo[] {
    const routes = (this.#byHandler.get(handler) ?? []).filter(
      (route) => !controller || route.controller === controller,
    )
    if (routes.every((route) => route.controller === routes[0].controller)) return routes
    throw new IngressError('ROUTE_INVALID', `Two classes have a route ${handler}. Give urlFor the class itself.`)
  }
}

/** A link to one of a handler's routes: of those that lack no value, the one that takes the most values in its path. */
export function linkTo(app: Ingress, routes: RouteInfo[], values: Record<string, unknown>): string {
  const attempts = routes.map((route) => attempt(app, route, values))
  const [best] = attempts.toSorted((a, b) => Number(!!a.missing) - Number(!!b.missing) || b.filled - a.filled)
  if (!best.missing) return best.link
  throw new IngressError('ROUTE_UNKNOWN_PARAM', `A link to ${routes[0].handler} needs a value for ${best.missing}.`)
}

function attempt(
  app: Ingress,
  route: RouteInfo,
  values: Record<string, unknown>,
): { link: string; filled: number; missing?: string } {
  const texts = new Map<string, string>()
  const pairs: string[] = []
  const parts = route.pathParts()
  for (const [key, value] of Object.entries(values)) {
    const own =
      route.parameters.find(({ argument }) => argument === key) ?? route.parameters.find(({ name }) => name === key)
    if (own && own.in !== 'path' && own.in !== 'query') continue
    const entries = own && own.name === undefined ? Object.entries(Object(value)) : [[own?.name ?? key, value] as const]
    for (const [name, item] of entries) {
      if (own?.in !== 'query' && parts.some((part) => typeof part !== 'string' && part.name === name))
        texts.set(name, pathTextOf(name, item, own?.separator))
      else
        pairs.push(
          ...pairsOf(name, own?.separator && Array.isArray(item) ? item.map(textOf).join(own.separator) : item),
        )
    }
  }

  let missing: string | undefined
  const written = parts.map((part) => {
    if (typeof part === 'string') return part
    const text = texts.get(part.name) ?? ''
    // The router drops a slash at the end, so that one is escaped.
    const segments = part.name === '*' ? text.split(/\/(?!$)/) : [text]
    // A browser would follow `..` to another path, and take `//` for another host.
    const isLost = segments.some((one, at) => /^\.\.?$/.test(one) || (one === '' && at < segments.length - 1))
    if (isLost || (segments[0] === '' && !part.optional))
      missing ??= isLost ? `${part.name} that is not a dot or empty segment` : part.name
    return segments.map(encodeURIComponent).join('/')
  })
  const path = written.join('').replace(/(?!^)\/$/, '')
  const misread = missing ? undefined : misreadIn(app, route, path, texts)
  if (misread) missing = `${misread} that ${route.path} reads back as it was given`
  return { link: pairs.length > 0 ? `${path}?${pairs.join('&')}` : path, filled: texts.size, missing }
}

/** The names of the values that the router would not read back: they may be split elsewhere, or not fit their expressions. */
function misreadIn(app: Ingress, { method, path }: RouteInfo, link: string, texts: Map<string, string>): string {
  const given = [...texts].filter(([, text]) => text !== '')
  const read: string[] = []
  const match = matchIn(app, method, link, read)
  const isSame = match?.info.path === path
  // A route with fixed text in the place of a value, such as `users/me`, is there to take it.
  if (match && !isSame && match.names.length < given.length) return ''
  const misread = given.filter(([name, text]) => !isSame || read[match.names.indexOf(name)] !== text)
  return misread.map(([name]) => name).join(' and ')
}

/** With no separator, a route reads a path value as a list of one. */
function pathTextOf(name: string, value: unknown, separator: string | undefined): string {
  if (!Array.isArray(value)) return textOf(value)
  const items = value.map(textOf)
  const isReadBack = separator ? !items.some((item) => item.includes(separator)) : items.length === 1
  if (!isReadBack) throw new TypeError(`The list for ${name} cannot be written in a path so that it is read back.`)
  return items.join(separator)
}

function pairsOf(name: string, value: unknown): string[] {
  const key = encodeURIComponent(name)
  if (value === undefined) return []
  if (!hasParts(value)) return [`${key}=${encodeURIComponent(textOf(value))}`]
  const list = value instanceof Set ? [...value] : value
  const entries = list instanceof Map ? [...list] : Object.entries(list)
  if (entries.length === 0) return [`${key}%5B%5D`]
  const isFlat = Array.isArray(list) && !list.some(hasParts)
  return entries.flatMap(([part, item]) => pairsOf(isFlat ? name : `${name}[${textOf(part)}]`, item))
}

/** An object that has a `toString` of its own, as an id's class may, is one value. */
function hasParts(value: unknown): value is object {
  if (typeof value !== 'object' || value === null) return false
  return Array.isArray(value) || typeof value.toString !== 'function' || value.toString === Object.prototype.toString
}

function textOf(value: unknown): string {
  if (hasParts(value)) throw new TypeError('A value in a path must be text or a number, or have a toString().')
  return value instanceof Date ? value.toISOString() : String(value ?? '')
}
