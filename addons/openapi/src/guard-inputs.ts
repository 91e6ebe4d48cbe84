import type { ParameterInfo, RouteInfo } from 'ingress'
import { Components, type Schema } from './components.ts'
import { placeOfCredentials } from './ignored-headers.ts'
import { describersOf, operationOf } from './operation.ts'
import { templatesOf } from './paths.ts'

/**
 * What a route's annotations and guards ask of a request, beyond what its handler takes. Credentials are optional,
 * since a client's `headers` usually has them.
 */
export function guardInputsOf(route: RouteInfo): ParameterInfo[] {
  const describers = describersOf(route)
  if (describers.length === 0) return []
  const components = new Components()
  const [template] = templatesOf(route.path)
  const own: Schema[] = operationOf(route, template, {}, components, []).parameters
  const { parameters = [], security = [] } = operationOf(route, template, {}, components, describers)
  const credentials = (security as Schema[])
    .flatMap(Object.keys)
    .flatMap((scheme) => placeOfCredentials(components.securitySchemes[scheme]) ?? [])

  const keyOf = (one: Schema): string => `${one.in} ${one.in === 'header' ? one.name.toLowerCase() : one.name}`
  const seen = new Set(own.map(keyOf))
  const inputs: ParameterInfo[] = []
  for (const one of [...parameters, ...credentials] as Schema[]) {
    if (!['header', 'query', 'cookie'].includes(one.in) || seen.has(keyOf(one))) continue
    seen.add(keyOf(one))
    const { name, required = false, description, schema = { type: 'string' } } = one
    inputs.push({ in: one.in, name, required, description, jsonSchema: () => schema } as ParameterInfo)
  }
  return inputs
}
