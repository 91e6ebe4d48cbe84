import { Readable } from 'node:stream'
import { UploadedFile, type ParameterInfo, type RouteInfo } from 'ingress'
import { table } from '../terminal.ts'

const PRIMITIVES: unknown[] = [String, Number, Boolean, BigInt, Object]

export function routesAsJson(routes: RouteInfo[]): object[] {
  return routes.map(({ method, path, handler, parameters, returns, annotations }) => ({
    method,
    path,
    handler,
    parameters: parameters.map(({ in: source, name, type, typeText = typeName(type), required, validated }) => ({
      in: source,
      name,
      type: typeText,
      required,
      validated,
    })),
    returns,
    guards: guardsOf(annotations),
  }))
}

export function routesAsTable(routes: RouteInfo[]): string {
  const rows = routes.map(({ method, path, handler, parameters, annotations }) => [
    method,
    path,
    handler,
    parameters.map(describeParameter).join(', '),
    guardsOf(annotations).join(', '),
  ])
  return rows.length > 0
    ? table(['METHOD', 'PATH', 'HANDLER', 'PARAMETERS', 'GUARDS'], rows)
    : 'This app has no routes.'
}

export function describeParameter(parameter: ParameterInfo): string {
  const { in: source, name, type, typeText = typeName(type), required } = parameter
  const label = name === undefined ? source : `${source}.${name}${required ? '' : '?'}`
  return `${label}: ${typeText}${isUnchecked(parameter) ? ' (unvalidated)' : ''}`
}

/** Files and raw bodies have nothing to check, and a source of the app's own is not the client's. */
export function isUnchecked({ in: source, type, validated }: ParameterInfo): boolean {
  const isRaw = [Buffer, Uint8Array, Readable, UploadedFile].includes(type as never)
  return !validated && !isRaw && source !== 'file' && source !== 'custom'
}

function typeName(type: unknown): string {
  if (Array.isArray(type)) return `[${typeName(type[0])}]`
  const { name, '~standard': standard } = Object(type) as { name?: string; '~standard'?: { vendor?: string } }
  if (standard && !/^class\b/.test(String(type))) return `${standard.vendor} schema`
  return PRIMITIVES.includes(type) ? name!.toLowerCase() : (name ?? 'unknown')
}

/** Every annotation that adds middleware, by its `name` or else its class's. */
function guardsOf(annotations: readonly unknown[]): string[] {
  return annotations
    .map((annotation) => Object(annotation) as { name?: unknown })
    .filter((annotation) => 'middleware' in annotation)
    .map(
      (annotation) =>
        (typeof annotation.name === 'string'
          ? annotation.name
          : annotation.constructor.name.replace(/Annotation$|^Object$/, '')) || 'middleware',
    )
}
