import { converterFor } from '@ingress/convert'
import { isScalar, optionsOf, typeOfLeaf, type Shape } from '@ingress/convert/internal'
import { checkOptions, type MethodDefinition } from '@ingress/core'
import type { ParameterSignature } from '@ingress/di/internal'
import { describeInput, PARAMETER_OPTIONS, typeOf, type InputDefinition, type ParameterOptions } from '../definition.ts'
import type { RoutePlan } from '../route-plan.ts'
import { checkInputType } from './check-input-type.ts'
import { choiceByEmittedType, RAW_BODIES, SCALARS } from './choose-converter.ts'
import { classOf, kindOf } from './kind-of-type.ts'
import { literalOf } from './unsigned.ts'

type Place = Pick<InputDefinition, 'in' | 'name' | 'extract'> & ParameterOptions

export function signatureAt(method: MethodDefinition, index: number): ParameterSignature<Shape> | undefined {
  return method.signature?.parameters[index] as ParameterSignature<Shape> | undefined
}

/** The input of a parameter with no decorator, which goes by its declared type. */
export function declaredInput(method: MethodDefinition, index: number, place: Place, plan: RoutePlan): InputDefinition {
  return byDeclaredType(inputAt(method, index, place), plan)
}

/**
 * The input of a decorated parameter. It goes by its declared type in a strict app, and where the emitted type will not
 * do. Otherwise it goes by the emitted type, as it does without the compile step.
 */
export function decoratedInput(
  method: MethodDefinition,
  index: number,
  place: Place,
  plan: RoutePlan,
): InputDefinition {
  const input = inputAt(method, index, place)
  const { in: _source, name: _name, extract: _extract, ...options } = place
  checkOptions(`${plan.handler}, ${describeInput(input)}`, options, PARAMETER_OPTIONS)(plan.plan)
  const { signature, declared } = input
  if (signature?.source && signature.source.in !== input.in) {
    const message = `Its decorator says ${input.in}, and its type says ${signature.source.in}.`
    plan.report('ROUTE_INVALID', message, 'Keep one of them.', describeInput(input))
  }
  if (input.type !== undefined || input.schema !== undefined) return input
  if (!signature) return warnOfHiddenDefault(input, method, plan)

  const shape = signature.type
  const kind = kindOf(shape, plan)
  // A source of your own gives the app's values and not the client's, so only text needs reading.
  if (input.in === 'custom' && kind !== 'text') return input
  // A name can be both a type and a value that converts, and then the signature sees only the type.
  const hasOwnConverter =
    !SCALARS.includes(declared) && declared !== Object && converterFor(declared, plan.plan.typeConverters)
  if (hasOwnConverter && (shape.kind !== 'class' || shape.load?.() !== declared))
    return {
      ...input,
      signature: { ...signature, type: { kind: 'class', name: signature.text, load: () => declared as Function } },
    }
  if (kind === 'unresolved' && declared !== Object && declared !== Array && declared !== undefined) return input

  const choice = choiceByEmittedType(input, plan)
  const isRefused = choice !== undefined && !('convert' in choice)
  const hasTags = shape.rules?.some((rule) => rule.kind !== 'template' && rule.kind !== 'case') || signature.source
  const isInferred =
    isScalar(shape) && (signature.defaultText !== undefined || shape.kind === 'int' || shape.kind === 'uuid')
  if (isRefused || hasTags || isInferred || plan.isStrict) return byDeclaredType(input, plan)

  const isChecked =
    typeOfLeaf(shape) === typeOf(input) && !shape.rules && (choice !== undefined || RAW_BODIES.has(declared))
  const takesAnything = (part: Shape): boolean =>
    part.kind === 'any' || (part.kind === 'array' && part.element.kind === 'any')
  if (isChecked || optionsOf(shape).some(takesAnything)) return input
  plan.warn(
    'ROUTE_UNCHECKED',
    'These are not checked by their declared types, as they have parameter decorators and the app is not strict.',
    'Pass strict: true, or leave the decorators out.',
    describeInput(input),
  )
  return { ...input, isLoose: true }
}

function inputAt(method: MethodDefinition, index: number, place: Place): InputDefinition {
  const signature = signatureAt(method, index)
  const defaultText = method.defaults.get(index)
  // Members after a spread take V8 several times as long, which shows in the start of a large app.
  return Object.assign({}, place, {
    index,
    signature,
    declared: method.types.parameters?.[index],
    optional: place.optional || signature?.optional || defaultText !== undefined,
    initial: signature ? signature.initial && JSON.parse(signature.initial) : defaultText && literalOf(defaultText),
  })
}

function byDeclaredType(input: InputDefinition, plan: RoutePlan): InputDefinition {
  const shape = input.signature!.type
  const type = classOf(shape)
  if (input.in === 'body' && input.name === undefined && RAW_BODIES.has(type)) return { ...input, declared: type }
  checkInputType(input, shape, plan)
  // One class that converts needs no shape, and keeps its own ideas of what is absent and what is a list.
  const isOneConverter = shape.kind === 'class' && converterFor(type, plan.plan.typeConverters)
  return isOneConverter ? { ...input, declared: type } : Object.assign(input, { declared: type ?? Object, shape })
}

function warnOfHiddenDefault(input: InputDefinition, method: MethodDefinition, plan: RoutePlan): InputDefinition {
  const defaultText = method.defaults.get(input.index)
  const isUntyped = input.in === 'body' && input.name !== undefined && input.declared === Object
  if (
    isUntyped &&
    defaultText &&
    input.initial === undefined &&
    !/^(?:[[{]|null$|undefined$|void0$)/.test(defaultText)
  ) {
    const message = 'Its type was not emitted and cannot be told from its default, so a form would give it text.'
    plan.warn('ROUTE_UNCHECKED', message, 'Write its type out, as in `admin: boolean = false`.', describeInput(input))
  }
  return input
}
