import { isSchema } from '@ingress/convert/internal'
import { checkOptions } from '@ingress/core'
import type { Token } from '@ingress/di'
import { UploadedFile } from '@ingress/http'
import { PARAMETER_OPTIONS, type InputDefinition, type RouteDefinition } from './definition.ts'
import { OptionalValue, type Endpoint } from './endpoint.ts'
import { namesIn, routePath } from './path-pattern.ts'
import { StatusAnnotation, UseAnnotation } from './route-annotations.ts'
import type { RoutePlan } from './route-plan.ts'

const SOURCES = { params: 'path', query: 'query', headers: 'header', cookies: 'cookie', body: 'body' } as const

type Gather = (args: unknown[]) => unknown

/** The route that an endpoint declares. */
export function fromEndpoint(
  { method, path, spec, handler }: Endpoint,
  baseUrl: string,
  plan: RoutePlan,
): RouteDefinition {
  const whole = routePath(baseUrl, [], path)
  const inputs: InputDefinition[] = []

  const [params, query, headers, cookies, body] = Object.entries(SOURCES).map(([key, source]): Gather | undefined => {
    let declared: unknown = spec[key]
    if (source === 'path' && (declared === undefined || isRecord(declared)))
      declared = { ...textParams(whole), ...declared }
    if (declared === undefined) return undefined

    const first = inputs.length
    if (!isRecord(declared)) {
      inputs.push({ ...optionsOf(declared), index: first, in: source, name: undefined })
      return (args) => args[first]
    }
    for (const [name, value] of Object.entries(declared)) {
      if (isRecord(value)) checkOptions(`${plan.handler}, ${source} "${name}"`, value, PARAMETER_OPTIONS)(plan.plan)
      const options = optionsOf(value)
      const isFile = source === 'body' && [options.type].flat()[0] === UploadedFile
      inputs.push({ ...options, index: inputs.length, in: isFile ? 'file' : source, name })
    }
    return gatherer(Object.keys(declared), first)
  })

  const tokens: Record<string, Token> = spec.inject ?? {}
  const injected = gatherer(Object.keys(tokens), inputs.length)
  return {
    handler: plan.handler,
    targets: [{ method, path: whole }],
    annotations: [
      new UseAnnotation(...[spec.use ?? []].flat()),
      ...(spec.status === undefined ? [] : [new StatusAnnotation(spec.status)]),
    ],
    inputs,
    supplied: Object.values(tokens).map((token, at) => ({ index: inputs.length + at, supply: plan.provider(token) })),
    response: spec.response,
    invoke(context, args) {
      const input = {
        params: params!(args),
        query: query ? query(args) : context.query,
        headers: headers ? headers(args) : context.requestState.transport.headers,
        cookies: cookies ? cookies(args) : context.header('cookie') ? context.cookies : {},
        body: body?.(args),
        context,
      }
      return handler(input, injected(args))
    },
  }
}

/** Gathers a run of the arguments into an object. */
function gatherer(names: string[], first: number): (args: unknown[]) => object {
  // Copying an object that has every key saves adding them one by one.
  const template = Object.fromEntries(names.map((name) => [name, undefined]))
  return (args) => {
    const values: Record<string, unknown> = { ...template }
    for (let at = 0; at < names.length; at++) values[names[at]] = args[first + at]
    return values
  }
}

function optionsOf(value: unknown): Partial<InputDefinition> {
  if (value instanceof OptionalValue)
    return { ...optionsOf(value.type), optional: true, initial: value.initial, passesInitial: true }
  return isRecord(value) ? value : { type: value }
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value?.constructor === Object && !isSchema(value)
}

function textParams(path: string): Record<string, unknown> {
  return Object.fromEntries(namesIn(path).map((name) => [name, String]))
}
