import { Stream } from 'node:stream'
import { converterFor } from '@ingress/convert'
import { cutterFor, describeShape, optionsOf, ownConverters, walk, type Shape } from '@ingress/convert/internal'
import { Reply } from '@ingress/http'
import { isPlain, tagOf } from '@ingress/http/internal'
import { marked } from './binding/input-info.ts'
import type { RouteDefinition } from './definition.ts'
import type { RoutePlan } from './route-plan.ts'

const BYTES = ['Buffer', 'Uint8Array', 'ArrayBuffer', 'Blob', 'Readable', 'ReadStream', 'ReadableStream']

/** A function that makes what a handler returns fit its return type, if there is anything for one to do. */
export function planAnswer(
  signature: RouteDefinition['signature'],
  plan: RoutePlan,
): ((answer: unknown) => unknown) | undefined {
  if (!signature) return undefined
  const { type: shape, text, isInferred } = signature.returns
  for (const [part, path] of plan.isStrict ? walk(shape) : []) {
    if (part.kind !== 'unresolved' && part.kind !== 'unsupported') continue
    const why = part.kind === 'unsupported' ? part.why : `${part.text} could not be resolved`
    const message = `Its answer cannot be cut to ${text}${path && ` at ${path}`}, declared at ${plan.declaredAt}: ${why}.`
    const fix = 'Declare a return type that can be known, or `unknown` to send whatever it returns.'
    // An inferred type promises nothing that the handler does not do itself.
    if (isInferred) plan.note('ROUTE_UNCHECKED', message, fix)
    else plan.warn('ROUTE_UNCHECKED', message, fix)
  }

  const cut = cutterFor(shape, plan.isStrict)
  return cut && ((answer) => (isSentAsJson(answer) ? asBody(cut(answer), answer) : answer))
}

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

function isSentAsJson(answer: unknown): answer is object {
  if (typeof answer !== 'object' || answer === null) return false
  if (isPlain(answer)) return true
  const isBytes = ArrayBuffer.isView(answer) || answer instanceof ArrayBuffer
  const isStream = Symbol.asyncIterator in answer || answer instanceof Stream
  return !(
    isBytes ||
    isStream ||
    answer instanceof Reply ||
    ['Response', 'Blob', 'File'].includes(tagOf(answer) as string)
  )
}

/** Where `toJSON` gave text or null, the answer is still JSON, and only the object itself says so. */
function asBody(cut: unknown, answer: object): unknown {
  return typeof cut === 'object' && cut !== null ? cut : answer
}
