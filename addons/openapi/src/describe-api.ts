import type { ParameterInfo, RouteInfo, Server } from 'ingress'
import { Components, optionsIn, type Schema } from './components.ts'
import { guardInputsOf } from './guard-inputs.ts'
import { RAW_TYPES } from './operation.ts'
import { expressionsOf } from './paths.ts'
import { inNamingOrder, placeIn, publishedOf } from './routes.ts'

const EXACT = { exact: true }

/** An app's API for a code generator. Unlike a document's, its schemas mark what JSON has no word for with `x-type`. */
export interface ApiDescription {
  /** The routes that are not hidden, by path and method. */
  routes: RouteInfo[]
  /** The named types of the routes that have been described so far. */
  schemas: Record<string, Schema>
  describe(route: RouteInfo): RouteDescription
  /** What a reference points to, or the schema itself. */
  resolve(schema: Schema): Schema
  /** A schema's alternatives, however they are written. */
  optionsIn(schema: Schema): Schema[]
}

interface RouteDescription {
  /** All that a caller can send, with what the route's guards ask for. A raw one is the body as bytes. */
  inputs: { parameter: ParameterInfo; schema: Schema; isRaw: boolean }[]
  /** Undefined where the answer never has a body. */
  answer: Schema | undefined
  /** For each segment of the path that is more than one plain parameter, the regular expression that reads it. */
  expressions: [segment: number, source: string][]
}

/** Describes an app's routes as a caller sees them, without starting it. */
export function describeApi(app: Server): ApiDescription {
  const components = new Components()
  // Only a document refers to this one, so an app's own type may have the name.
  delete components.schemas.Problem
  return {
    routes: inNamingOrder(publishedOf(app.routes)),
    schemas: components.schemas,
    describe: (route) => describeRoute(route, components),
    resolve: (schema) => components.resolve(schema),
    optionsIn,
  }
}

function describeRoute(route: RouteInfo, components: Components): RouteDescription {
  const inputs = [...withUnboundPath(route), ...guardInputsOf(route)].map((parameter) => {
    const { in: source, name, type } = parameter
    const isRaw = source === 'body' && name === undefined && RAW_TYPES.includes(type)
    const isBytes = isRaw || source === 'file'
    const schema = isBytes ? {} : components.embed(parameter.jsonSchema(EXACT), placeIn(route, name ?? source))
    return { parameter, schema, isRaw }
  })
  const isBodiless = route.method === 'HEAD' || route.status === 204
  const answer = isBodiless ? undefined : components.embed(route.responseSchema(EXACT), placeIn(route, 'answer'))
  return { inputs, answer, expressions: expressionsOf(route.path) }
}

/** A caller must fill in the whole path, whether or not the handler takes it all. */
function withUnboundPath(route: RouteInfo): ParameterInfo[] {
  const parts = route.pathParts().filter((part) => typeof part !== 'string')
  const own = route.parameters.filter(({ in: source, name }) =>
    source === 'path' ? name === undefined || parts.some((part) => part.name === name) : source !== 'custom',
  )
  const unbound = parts.filter(
    (part) => !own.some(({ in: source, name }) => source === 'path' && (name ?? part.name) === part.name),
  )
  const asText = ({ name, optional }: (typeof parts)[number]): ParameterInfo =>
    ({ in: 'path', name, required: !optional, jsonSchema: () => ({ type: 'string' }) }) as ParameterInfo
  // Two parameters may read one value, as a body's bytes and its parsed form do.
  const distinct = own.filter((one) => own.find((other) => other.in === one.in && other.name === one.name) === one)
  return [...unbound.map(asText), ...distinct]
}
