import { isScalar, optionsOf, typeOfLeaf, type Shape } from '@ingress/convert/internal'
import type { HandlerPlan } from '../handler-plan.ts'
import { describeInput, inputAt, isWholeBody, type Input, type Place, type Signature } from '../parameter.ts'
import { checkInputType } from './check-input-type.ts'
import { checkParameterOptions } from './edge.ts'
import { byGivenType, chooseShape, SCALARS, typeOf } from './given-type.ts'
import { classOf, kindOf } from './kind-of-type.ts'

/** Gives an input the type that its signature declares. */
export function byDeclaredType(input: Input, plan: HandlerPlan): Input {
  const shape = input.shown.signature!.type
  const type = classOf(shape)
  input.shown.type = typeOf(input, {}, type ?? Object)
  if (isWholeBody(input) && plan.types.rawBodyOf(type)) return input

  checkInputType(input, plan)
  // One class that converts keeps its own ideas of what is absent and what is a list.
  if (shape.kind === 'class' && plan.converterFor(type)) return byGivenType(input, {}, type, plan)
  input.shape = shape
  return input
}

/**
 * The input of a decorated parameter. It goes by its declared type in a strict app, and where the emitted type will not
 * do. Otherwise it goes by the emitted type, as it does without the compile step.
 */
export function decoratedInput(
  index: number,
  place: Place,
  signature: Signature,
  emitted: unknown,
  plan: HandlerPlan,
): Input {
  const input = inputAt(index, place, signature)
  checkParameterOptions(describeInput(input), place.options, plan)
  if (signature.source && signature.source.in !== input.source) {
    const message = `Its decorator says ${input.source}, and its type says ${signature.source.in}.`
    plan.report('ROUTE_INVALID', message, 'Keep one of them.', describeInput(input))
  }
  const byEmittedType = (): Input => byGivenType(input, place.options ?? {}, emitted, plan)
  if (!input.shown.signature) return byEmittedType()

  const shape = signature.type
  const kind = kindOf(shape, plan)
  // A source of your own gives the app's values and not the client's, so only text needs reading.
  if (input.source === 'custom' && kind !== 'text') return byEmittedType()
  // A name can be both a type and a value that converts, and then the signature sees only the type.
  const hasOwnConverter = !SCALARS.includes(emitted) && emitted !== Object && plan.converterFor(emitted)
  if (hasOwnConverter && (shape.kind !== 'class' || shape.load?.() !== emitted)) {
    const type: Shape = { kind: 'class', name: signature.text, load: () => emitted as Function }
    input.shown.signature = { ...signature, type }
    return byEmittedType()
  }
  if (kind === 'unresolved' && emitted !== Object && emitted !== Array && emitted !== undefined) return byEmittedType()
  if (plan.isStrict || saysMoreThanEmitted(signature)) return byDeclaredType(input, plan)

  const choice = chooseShape(input, {}, emitted, plan)
  if (choice && 'fix' in choice) return byDeclaredType(input, plan)
  const isSameType = typeOfLeaf(shape) === typeOf(input, {}, emitted) && !shape.rules
  const isChecked = isSameType && (choice !== undefined || plan.types.rawBodyOf(emitted))
  if (!isChecked && !optionsOf(shape).some(takesAnything)) {
    const message =
      'These are not checked by their declared types, as they have parameter decorators and the app is not strict.'
    plan.warn('ROUTE_UNCHECKED', message, 'Pass strict: true, or leave the decorators out.', describeInput(input))
    input.shown.isLoose = true
  }
  return byEmittedType()
}

/** Whether it has a tag or a marker, or is a scalar that a compiler may have emitted wrongly. */
function saysMoreThanEmitted({ type: shape, source, defaultText }: Signature): boolean {
  if (source || shape.rules?.some((rule) => rule.kind !== 'template' && rule.kind !== 'case')) return true
  return isScalar(shape) && (defaultText !== undefined || shape.kind === 'int' || shape.kind === 'uuid')
}

function takesAnything(shape: Shape): boolean {
  return shape.kind === 'any' || (shape.kind === 'array' && shape.element.kind === 'any')
}
