import type { RouteInfo, Server } from 'ingress'
import { Components, takeName, type Schema } from './components.ts'
import { withoutIgnoredHeaders } from './ignored-headers.ts'
import { operationOf } from './operation.ts'
import { shapeOf, templatesOf, withKnownNames, type Template } from './paths.ts'
import { docOf, inNamingOrder, publishedOf } from './routes.ts'

const METHODS = ['GET', 'PUT', 'POST', 'DELETE', 'OPTIONS', 'HEAD', 'PATCH', 'TRACE']
const FOR_ANY_METHOD = ['GET', 'POST', 'PUT', 'PATCH', 'DELETE']
/** The registered extension for methods that OpenAPI 3.1 has no field for. */
const OTHER_METHODS = 'x-oai-additionalOperations'

/** What the document says of the API as a whole. */
export interface ApiInfo {
  title: string
  version: string
  summary?: string
  termsOfService?: string
  contact?: { name?: string; url?: string; email?: string }
  license?: { name: string; identifier?: string; url?: string }
  description?: string
  servers?: readonly { url: string; description?: string }[]
}

/** An app's document. What OpenAPI cannot say of a route is logged. */
export function documentOf(
  app: Server,
  { title, version, summary, description, termsOfService, contact, license, servers }: ApiInfo,
): Schema {
  const components = new Components()
  const paths = pathsOf(publishedOf(app.routes ?? []), components, (text) => app.logger.warn(text))
  // Through JSON, so that members left undefined are gone.
  return JSON.parse(
    JSON.stringify({
      openapi: '3.1.0',
      info: { title, version, summary, description, termsOfService, contact, license },
      servers,
      paths,
      components,
    }),
  )
}

function pathsOf(routes: RouteInfo[], components: Components, warn: (text: string) => void): Schema {
  const items: Record<string, Schema> = {}
  const shapes = new Map<string, Template>()
  const owners = new Map<string, RouteInfo>()
  const ids: Record<string, true> = {}

  function add(route: RouteInfo, method: string, template: Template): void {
    const place = `${method} ${template.path}`
    const owner = owners.get(place)
    if (owner) {
      const givesWay = route.method === 'ALL' && withoutNames(route.path) === withoutNames(owner.path)
      if (givesWay || owner.annotations === route.annotations) return
      warn(
        `${labelOf(route)} is left out of the OpenAPI document, which can have only one ${place}: ${labelOf(owner)}. ` +
          'Give their paths different fixed text, or hide one with @Doc({ hidden: true }).',
      )
      return
    }
    owners.set(place, route)
    const doc = docOf(route)
    const operationId = takeName(ids, doc.operationId ?? route.handler.replace(/\W+/g, '_').replace(/_$/, ''))
    const described = withoutIgnoredHeaders(operationOf(route, template, doc, components), components)
    const operation = { operationId, ...described }
    const item = (items[template.path] ??= {})
    if (METHODS.includes(method)) {
      item[method.toLowerCase()] = operation
      return
    }
    item[OTHER_METHODS] = { ...item[OTHER_METHODS], [method]: operation }
    warn(`OpenAPI 3.1 cannot describe ${labelOf(route)} but under ${OTHER_METHODS}, which many tools pass over.`)
  }

  // Those for any method go last, so that they take only what is left.
  const isForAny = ({ method }: RouteInfo): number => Number(method === 'ALL')
  for (const route of inNamingOrder(routes).toSorted((a, b) => isForAny(a) - isForAny(b))) {
    for (const method of isForAny(route) ? FOR_ANY_METHOD : [route.method]) {
      for (const template of templatesOf(route.path)) add(route, method, withKnownNames(template, shapes))
    }
  }

  // A reader gets the paths in the order in which they were written.
  const written = routes.flatMap(({ path }) => templatesOf(path)).map((template) => shapes.get(shapeOf(template))!.path)
  return Object.fromEntries(written.map((path) => [path, items[path]]))
}

function labelOf({ handler, method, path }: RouteInfo): string {
  return handler.startsWith(`${method} /`) ? `${method} ${path}` : `${handler} (${method} ${path})`
}

function withoutNames(pattern: string): string {
  return pattern.replace(/:[^-.(:/?]+/g, ':')
}
