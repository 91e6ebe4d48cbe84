import type { Components, Schema } from './components.ts'

const IGNORED = ['accept', 'content-type', 'authorization']
const AUTHORIZATION = { type: 'apiKey', in: 'header', name: 'Authorization' }

/**
 * OpenAPI has tools ignore three headers as parameters. The media types stand for two of them, and a security scheme
 * for Authorization.
 */
export function withoutIgnoredHeaders(operation: Schema, components: Components): Schema {
  const all: Schema[] = operation.parameters ?? []
  const ignored = all.filter((one) => one.in === 'header' && IGNORED.includes(one.name.toLowerCase()))
  const kept = all.filter((one) => !ignored.includes(one))
  const authorization = ignored.find(({ name }) => name.toLowerCase() === 'authorization')
  return {
    ...operation,
    parameters: kept.length > 0 ? kept : undefined,
    security: authorization ? securityWith(authorization, operation.security, components) : operation.security,
  }
}

/** Where a scheme's credentials go in a request. */
export function placeOfCredentials(scheme: Schema = {}): { in: string; name: string } | undefined {
  if (scheme.type === 'apiKey') return { in: scheme.in, name: scheme.name }
  const isInHeader = ['http', 'oauth2', 'openIdConnect'].includes(scheme.type)
  return isInHeader ? { in: 'header', name: 'authorization' } : undefined
}

function securityWith({ required }: Schema, given: Schema[] | undefined, components: Components): Schema[] {
  const sendsIt = (way: Schema): boolean =>
    Object.keys(way).some(
      (name) => placeOfCredentials(components.securitySchemes[name])?.name.toLowerCase() === 'authorization',
    )
  const ways = given?.length ? given : [{}]
  return ways.flatMap((way) => {
    if (sendsIt(way)) return [way]
    const withIt = { ...way, [components.addScheme(AUTHORIZATION, 'authorization')]: [] }
    return required ? [withIt] : [way, withIt]
  })
}
