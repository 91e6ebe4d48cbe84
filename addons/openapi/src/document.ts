import type { RouteInfo } from 'ingress'
import { Components, takeName, type Schema } from './components.ts'
import { DocAnnotation, type DocOptions } from './doc.ts'
import { operationOf } from './operation.ts'
import { templatesOf, withKnownNames, type Template } from './paths.ts'

const METHODS = ['get', 'put', 'post', 'delete', 'options', 'head', 'patch', 'trace']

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

export function documentOf(
  routes: readonly RouteInfo[],
  { title, version, summary, description, termsOfService, contact, license, servers }: ApiInfo,
): Schema {
  const components = new Components()
  const paths: Record<string, Schema> = {}
  const shapes = new Map<string, Template>()
  const ids: Record<string, true> = {}

  // Those for any method go last, so that they take only what is left.
  const all = routes.filter(({ method }) => method === 'ALL')
  const spread = all.flatMap((route) =>
    ['GET', 'POST', 'PUT', 'PATCH', 'DELETE'].map((method) => ({ ...route, method })),
  )
  for (const route of [...routes, ...spread]) {
    const method = route.method.toLowerCase()
    const docs = route.annotations.filter((annotation) => annotation instanceof DocAnnotation)
    const doc: DocOptions = Object.assign({}, ...docs.map(({ options }) => options), {
      responses: Object.assign({}, ...docs.map(({ options }) => options.responses)),
    })
    if (doc.hidden || !METHODS.includes(method)) continue

    for (const own of templatesOf(route.path)) {
      const template = withKnownNames(own, shapes)
      const operationId = takeName(ids, doc.operationId ?? route.handler.replace(/\W+/g, '_').replace(/_$/, ''))
      ;(paths[template.path] ??= {})[method] ??= { operationId, ...operationOf(route, template, doc, components) }
    }
  }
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
