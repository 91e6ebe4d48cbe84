import type { ParameterOptions } from '@ingress/binding'
import { byGivenType, checkParameterOptions, inputAt } from '@ingress/binding/internal'
import type { HandlerPlan, Input, Parameter } from '@ingress/binding/internal'
import { isSchema } from '@ingress/convert/internal'
import { UploadedFile, type Context } from '@ingress/http'
import { namesIn, routePath } from '../match/path-pattern.ts'
import type { RouteDefinition } from './definition.ts'
import { OptionalValue } from './endpoint-types.ts'
import type { DeclaredEndpoint } from './endpoint.ts'
import { StatusAnnotation, UseAnnotation } from './route-annotations.ts'

type Gather = (args: unknown[]) => unknown

/** The route that an endpoint declares. */
export function fromEndpoint(endpoint: DeclaredEndpoint, baseUrl: string, plan: HandlerPlan): RouteDefinition {
  const { method, spec, handler } = endpoint
  const path = routePath(baseUrl, [], endpoint.path)
  const parameters: Parameter[] = []

  /** Adds the inputs that are declared for a source, and gives what gathers their arguments. */
  function add(source: Input['source'], declared: unknown): Gather | undefined {
    if (declared === undefined) return undefined
    const first = parameters.length
    if (!isRecord(declared)) {
      parameters.push(inputOf(first, source, undefined, declared, plan))
      return (args) => args[first]
    }
    for (const [name, value] of Object.entries(declared)) {
      if (isRecord(value)) checkParameterOptions(`${source} "${name}"`, value, plan)
      parameters.push(inputOf(parameters.length, source, name, value, plan))
    }
    return gatherer(Object.keys(declared), first)
  }

  const isByName = spec.params === undefined || isRecord(spec.params)
  const params = add('path', isByName ? { ...textParams(path), ...spec.params } : spec.params)
  const query = add('query', spec.query)
  const headers = add('header', spec.headers)
  const cookies = add('cookie', spec.cookies)
  const body = add('body', spec.body)
  const injected = gatherer(Object.keys(spec.inject ?? {}), parameters.length)
  for (const token of Object.values(spec.inject ?? {})) {
    parameters.push({ index: parameters.length, source: 'provider', token })
  }

  const status = spec.status === undefined ? [] : [new StatusAnnotation(spec.status)]
  return {
    targets: [{ method, path }],
    annotations: [new UseAnnotation(...[spec.use ?? []].flat()), ...status],
    parameters,
    response: spec.response,
    invoke(context, args) {
      const input = {
        params: params!(args),
        query: query ? query(args) : context.query,
        headers: headers ? headers(args) : context.requestState.transport.headers,
        cookies: cookies ? cookies(args) : cookiesOf(context),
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

function inputOf(index: number, from: Input['source'], name: string | undefined, value: unknown, plan: HandlerPlan) {
  const options = optionsOf(value)
  const isFile = from === 'body' && name !== undefined && [options.type].flat()[0] === UploadedFile
  const input = inputAt(index, { source: isFile ? 'file' : from, name, options })
  if (value instanceof OptionalValue) {
    input.whenAbsent = 'default'
    input.initial = value.initial
  }
  return byGivenType(input, options, undefined, plan)
}

function optionsOf(value: unknown): ParameterOptions {
  if (value instanceof OptionalValue) return optionsOf(value.type)
  return isRecord(value) ? value : { type: value }
}

function cookiesOf(context: Context): object {
  return context.header('cookie') ? context.cookies : {}
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value?.constructor === Object && !isSchema(value)
}

function textParams(path: string): Record<string, unknown> {
  return Object.fromEntries(namesIn(path).map((name) => [name, String]))
}
