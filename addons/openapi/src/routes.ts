import type { RouteInfo } from 'ingress'
import { DocAnnotation, type DocOptions } from './doc.ts'

/** What the `@Doc` of a route's class and of its method say together. */
export function docOf(route: RouteInfo): DocOptions {
  const all = route.annotations
    .filter((annotation) => annotation instanceof DocAnnotation)
    .map(({ options }) => options)
  return Object.assign({}, ...all, { responses: Object.assign({}, ...all.map(({ responses }) => responses)) })
}

/** The routes that a document or a client shows. */
export function publishedOf(routes: readonly RouteInfo[]): RouteInfo[] {
  return routes.filter((route) => route.method !== 'UPGRADE' && !docOf(route).hidden)
}

/**
 * The routes by path and method. A name goes to the first that asks for it, and so must not follow the order of
 * registration. The routes that one method declares share their annotations, and stay together as they were written.
 */
export function inNamingOrder(routes: readonly RouteInfo[]): RouteInfo[] {
  const keys = new Map<unknown, string>()
  for (const { annotations, path, method } of routes) {
    if (!keys.has(annotations)) keys.set(annotations, `${path}\0${method}`)
  }
  return routes.toSorted((a, b) => {
    const [first, second] = [keys.get(a.annotations)!, keys.get(b.annotations)!]
    return Number(first > second) - Number(first < second)
  })
}

/** The name for a type that needs one and has none, from where it is used: `TreesAddBody` for the body of `Trees.add`. */
export function placeIn({ handler }: RouteInfo, role: string): string {
  const words = `${handler} ${role}`.split(/[^a-z\d]+/i)
  return words.map((word) => word.charAt(0).toUpperCase() + word.slice(1)).join('')
}
