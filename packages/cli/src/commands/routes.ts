import type { ParameterInfo, RouteInfo } from 'ingress'
import { table } from '../terminal.ts'

const PRIMITIVES: unknown[] = [String, Number, Boolean, BigInt, Object]

export function routesAsJson(routes: RouteInfo[]): object[] {
  return routes.map(({ method, path, handler, parameters, annotations }) => ({
    method,
    path,
    handler,
    parameters: parameters.map(({ in: source, name, type, required, validated }) => ({
      in: source,
      name,
      type: typeName(type),
      required,
      validated,
    })),
    guards: guardsOf(annotations),
  }))
}

export function routesAsTable(routes: RouteInfo[]): string {
  const rows = routes.map(({ method, path, handler, parameters, annotations }) => [
    method,
    path,
    handler,
    parameters.map(describe).join(', '),
    guardsOf(annotations).join(', '),
  ])
  return rows.length > 0
    ? table(['METHOD', 'PATH', 'HANDLER', 'PARAMETERS', 'GUARDS'], rows)
    : 'This app has no routes.'
}

function describe({ in: source, name, type, required, validated }: ParameterInfo): string {
  const label = name === undefined ? source : `${source}.${name}${required ? '' : '?'}`
  return `${label}: ${typeName(type)}${source === 'body' && !validated ? ' (unvalidated)' : ''}`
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
