import type { HandlerPlan } from '@ingress/binding/internal'
import { converterFor } from '@ingress/convert'
import { describeShape, optionsOf, ownConverters, shapeOfType, type Shape } from '@ingress/convert/internal'
import { Reply } from '@ingress/http'
import { nodeStream } from '@ingress/http/internal'
import type { RouteDefinition } from '../declare/definition.ts'

const BYTES = ['Buffer', 'Uint8Array', 'ArrayBuffer', 'Blob', 'Readable', 'ReadStream', 'ReadableStream']

/** The JSON Schema of a route's successful answer. `null` in it stands for no content. */
export function answerSchema(
  { signature, response, parameters }: RouteDefinition,
  { plan }: HandlerPlan,
  isExact = false,
): object | undefined {
  const converters = ownConverters(plan.typeConverters)
  if (!signature) {
    const schema = converterFor(response, plan.typeConverters)?.jsonSchema('output')
    if (!isExact) return schema
    return schema
      ? describeShape(shapeOfType(response, plan.typeConverters)!, 'output', converters, true)
      : opaqueOf(response)
  }
  const { type: shape } = signature.returns
  const isOpaque = (option: Shape): boolean => option.kind === 'class' && !option.members
  const all = optionsOf(shape)
  const options = all.filter((option) => !isOpaque(option) && option.kind !== 'never')
  const isEmpty = options.every(({ kind }) => kind === 'undefined' || kind === 'null')
  // A handler that has the context can set a body without returning it.
  const hasContext = parameters.some(({ source }) => source === 'context')
  const mayHaveOwnBody = isEmpty && options.length === all.length && hasContext
  if (isExact && mayHaveOwnBody) return undefined
  if (isExact) return { ...describeShape(shape, 'output', converters, true), ...quotingOf(shape) }
  if (isEmpty && all.some((option) => isOpaque(option) && BYTES.includes(option.name!)))
    return { type: 'string', format: 'binary' }
  if (isEmpty && (options.length < all.length || hasContext)) return undefined
  const sent: Shape = options.length === all.length ? shape : { kind: 'union', options }
  return describeShape(sent, 'output', converters)
}

/** Without signatures, an emitted return type can still show that the answer is no data. */
function opaqueOf(type: unknown): object | undefined {
  const opaque = [Buffer, Uint8Array, ArrayBuffer, Blob, nodeStream().Readable, ReadableStream, Response, Reply]
  const known = opaque.find((one) => one === type)
  return known && { 'x-type': 'class', title: known.name }
}

/** Whether an answer's text comes from a `toJSON`, and so is sent as JSON. The compile step marks such a union. */
function quotingOf(shape: Shape): object | undefined {
  const unquoted = (one: Shape): Shape[] => {
    if (one.kind !== 'union') return [one]
    return 'isQuoted' in one ? [] : one.options.flatMap(unquoted)
  }
  const others = unquoted(shape)
  if (others.length === optionsOf(shape).length) return undefined
  return { 'x-quoted': others.some(({ kind }) => ['string', 'uuid', 'literal'].includes(kind)) ? 'some' : 'all' }
}
