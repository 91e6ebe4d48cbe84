import { isSchema, optionsOf, shapeOfSchema, stripperFor, walk, type Shape } from '@ingress/convert/internal'
import { signaturesOf, type MethodSignature } from '@ingress/di/internal'
import { SCALARS } from '../declare/given-type.ts'
import type { HandlerPlan } from '../handler-plan.ts'

type Strip = (value: unknown) => unknown

/** What removes undeclared members from an answer, and from each event of a stream. Read it anew for each answer. */
export interface Strippers {
  strip?: Strip
  stripEvent?: Strip
}

const asItIs: Strip = (value) => value

/** Plans an answer by its handler's return type. `part` names the route in a note. */
export function planAnswer(signature: MethodSignature | undefined, plan: HandlerPlan, part?: string): Strippers {
  if (!signature) return {}
  const shape = signature.returns.type as Shape
  const events = optionsOf(shape).flatMap((option) => (option.kind === 'class' && option.events) || [])
  const strippers: Strippers = {}
  const add = (key: keyof Strippers, own: Shape): void => {
    const parts = [...walk(own)]
    if (plan.isStrict) checkAnswerType(parts, signature, plan, part)
    const make = (): Strip | undefined => (strippers[key] = stripperFor(own, plan.isStrict))
    // Making it on first use shortens the start. But a rule may be faulty, and that must show at the start.
    if (parts.some(([{ rules }]) => rules)) make()
    else strippers[key] = (value) => (make() ?? asItIs)(value)
  }
  add('strip', shape)
  if (events.length > 0) add('stripEvent', events.length === 1 ? events[0] : { kind: 'union', options: events })
  return strippers
}

/** Plans an answer by a type that is given as a value. Only a strict app holds an answer to one. */
export function planGivenAnswer(type: unknown, plan: HandlerPlan): Strippers {
  return plan.isStrict && type !== undefined ? { strip: stripperFor(shapeOfAnswer(type, plan), true) } : {}
}

function shapeOfAnswer(type: unknown, plan: HandlerPlan): Shape {
  if (Array.isArray(type)) return { kind: 'array', element: shapeOfAnswer(type[0], plan) }
  if (SCALARS.includes(type) || type === Object || type === Array) return { kind: 'any' }
  const schema = plan.converterFor(type)?.jsonSchema('output')
  if (schema) return shapeOfSchema(schema)
  const fields = isSchema(type) ? undefined : signaturesOf(Object(Object(type).prototype))?.fields
  if (fields) return { kind: 'object', members: fields as { name: string; shape: Shape }[] }

  const message = 'Its answer is sent whole, as its `response` does not say what members it has.'
  const fix = 'Give a schema that can describe itself as JSON Schema, or a class with a static jsonSchema.'
  plan.note('ROUTE_UNCHECKED', message, fix)
  return { kind: 'any' }
}

/** Tells of each part of an answer that cannot be stripped. */
function checkAnswerType(
  parts: [Shape, string][],
  signature: MethodSignature,
  plan: HandlerPlan,
  route?: string,
): void {
  const { text, isInferred } = signature.returns
  const fix = 'Declare a return type that can be known, or `unknown` to send whatever it returns.'
  let loosePath: string | undefined
  for (const [part, path] of parts) {
    if (part.kind === 'any' && part.isLoose) loosePath ??= path
    if (part.kind !== 'unresolved' && part.kind !== 'unsupported') continue
    const why = part.kind === 'unsupported' ? part.why : `${part.text} could not be resolved`
    const message = `Its answer cannot be cut to ${text}${path && ` at ${path}`}, declared at ${plan.declaredAt}: ${why}.`
    // An inferred type promises nothing that the handler does not do itself.
    plan[isInferred ? 'note' : 'warn']('ROUTE_UNCHECKED', message, fix)
  }
  if (loosePath === undefined) return
  const part = [route, loosePath && `at ${loosePath}`].filter(Boolean).join(' ')
  plan.note('ROUTE_UNCHECKED', 'What is typed `any`, or has no members, is sent whole.', fix, part)
}
