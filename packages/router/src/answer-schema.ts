import { converterFor } from '@ingress/convert'
import { describeShape, optionsOf, ownConverters, type Shape } from '@ingress/convert/internal'
import { marked } from './binding/input-info.ts'
import type { RouteDefinition } from './definition.ts'
import type { RoutePlan } from './route-plan.ts'

const BYTES = ['Buffer', 'Uint8Array', 'ArrayBuffer', 'Blob', 'Readable', 'ReadStream', 'ReadableStream']

/** The JSON Schema of a route's successful answer. `null` in it stands for no content. */
export function answerSchema(
  { signature, response, supplied }: RouteDefinition,
  { plan }: RoutePlan,
  isExact = false,
): object | undefined {
  const given = signature ? undefined : converterFor(response, plan.typeConverters)?.jsonSchema('output')
  if (!signature) return isExact ? marked(given, response) : given
  const { type: shape } = signature.returns
  const isOpaque = (option: Shape): boolean => option.kind === 'class' && !option.members
  const all = optionsOf(shape)
  const options = all.filter((option) => !isOpaque(option) && option.kind !== 'never')
  const isEmpty = options.every(({ kind }) => kind === 'undefined' || kind === 'null')
  // A handler that has the context can set a body without returning it.
  const hasContext = supplied.some(({ isContext }) => isContext)
  const mayHaveOwnBody = isEmpty && options.length === all.length && hasContext
  if (isExact)
    return mayHaveOwnBody ? undefined : describeShape(shape, 'output', ownConverters(plan.typeConverters), true)
  if (isEmpty && all.some((option) => isOpaque(option) && BYTES.includes(option.name!)))
    return { type: 'string', format: 'binary' }
  if (isEmpty && (options.length < all.length || hasContext)) return undefined
  const sent: Shape = options.length === all.length ? shape : { kind: 'union', options }
  return describeShape(sent, 'output', ownConverters(plan.typeConverters))
}
