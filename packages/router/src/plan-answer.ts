import { Stream } from 'node:stream'
import { cutterFor, walk } from '@ingress/convert/internal'
import { Reply } from '@ingress/http'
import { isPlain, tagOf } from '@ingress/http/internal'
import type { RouteDefinition } from './definition.ts'
import type { RoutePlan } from './route-plan.ts'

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
