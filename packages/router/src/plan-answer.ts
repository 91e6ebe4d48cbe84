import { Stream } from 'node:stream'
import { converterFor } from '@ingress/convert'
import { stripperFor, isSchema, optionsOf, walk, type Shape } from '@ingress/convert/internal'
import { signaturesOf, type MethodSignature } from '@ingress/di/internal'
import { HttpError, Reply } from '@ingress/http'
import { isPlain, mapEvents, tagOf } from '@ingress/http/internal'
import { SCALARS } from './binding/choose-converter.ts'
import type { RouteDefinition } from './definition.ts'
import type { RoutePlan } from './route-plan.ts'
import { shapeOfSchema } from './shape-of-schema.ts'

/** A function that makes what a handler returns fit its declared type, if there is anything for one to do. */
export function planAnswer(
  signature: RouteDefinition['signature'],
  plan: RoutePlan,
  route?: RouteDefinition,
): ((answer: unknown) => unknown) | undefined {
  const response = plan.isStrict && !route?.controller ? route?.response : undefined
  const shape = response === undefined ? signature?.returns.type : shapeOfResponse(response, plan)
  if (!shape) return undefined
  const streams = optionsOf(shape).flatMap((option) => (option.kind === 'class' && option.events) || [])
  const events: Shape = streams.length === 1 ? streams[0] : { kind: 'union', options: streams }
  if (plan.isStrict && signature) for (const part of [shape, events]) checkAnswerType(part, signature, plan, route)

  const cut = stripperFor(shape, plan.isStrict)
  const cutEvent = stripperFor(events, plan.isStrict)
  if (!cut && !cutEvent) return undefined
  return (answer) => {
    if (cut && isSentAsJson(answer)) return asBody(cut(answer), answer)
    return cutEvent && answer instanceof Reply ? mapEvents(answer, cutEvent) : answer
  }
}

/** What an endpoint's `response` declares. */
function shapeOfResponse(type: unknown, plan: RoutePlan): Shape {
  if (Array.isArray(type)) return { kind: 'array', element: shapeOfResponse(type[0], plan) }
  if (SCALARS.includes(type) || type === Object || type === Array) return { kind: 'any' }
  const schema = converterFor(type, plan.plan.typeConverters)?.jsonSchema('output')
  if (schema) return shapeOfSchema(schema)
  const fields = isSchema(type) ? undefined : signaturesOf(Object(Object(type).prototype))?.fields
  if (fields) return { kind: 'object', members: fields as { name: string; shape: Shape }[] }

  const message = 'Its answer is sent whole, as its `response` does not say what members it has.'
  const fix = 'Give a schema that can describe itself as JSON Schema, or a class with a static jsonSchema.'
  plan.note('ROUTE_UNCHECKED', message, fix)
  return { kind: 'any' }
}

/** Tells of each part of an answer that cannot be cut. */
function checkAnswerType(shape: Shape, signature: MethodSignature, plan: RoutePlan, route?: RouteDefinition): void {
  const { text, isInferred } = signature.returns
  const fix = 'Declare a return type that can be known, or `unknown` to send whatever it returns.'
  const loose: string[] = []
  for (const [part, path] of walk(shape)) {
    if (part.kind === 'any' && part.isLoose) loose.push(path)
    if (part.kind !== 'unresolved' && part.kind !== 'unsupported') continue
    const why = part.kind === 'unsupported' ? part.why : `${part.text} could not be resolved`
    const message = `Its answer cannot be cut to ${text}${path && ` at ${path}`}, declared at ${plan.declaredAt}: ${why}.`
    // An inferred type promises nothing that the handler does not do itself.
    if (isInferred) plan.note('ROUTE_UNCHECKED', message, fix)
    else plan.warn('ROUTE_UNCHECKED', message, fix)
  }
  if (loose.length === 0) return
  const target = route?.targets[0]
  const part = [target && `${target.method} ${target.path}`, loose[0] && `at ${loose[0]}`].filter(Boolean).join(' ')
  plan.note('ROUTE_UNCHECKED', 'What is typed `any`, or has no members, is sent whole.', fix, part)
}

/** Whether what a handler returned counts as thrown. An error that says how it is written is data, as in a report. */
export function isFailure(answer: unknown): answer is Error {
  return answer instanceof Error && (answer instanceof HttpError || !('toJSON' in answer))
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
