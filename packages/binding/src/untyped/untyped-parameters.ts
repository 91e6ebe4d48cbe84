// The parameters of a method that did not go through the compile step, from its emitted types and its source text.
import type { MethodDefinition } from '@ingress/core'
import { nameOf, parameterNames } from '@ingress/di/internal'
import { HOW_TO_GET_TYPES } from '../declare/check-input-type.ts'
import { checkParameterOptions, suppliedFor, type Edge } from '../declare/edge.ts'
import type { Written } from '../declare/from-signature.ts'
import { byGivenType, SCALARS } from '../declare/given-type.ts'
import type { HandlerPlan } from '../handler-plan.ts'
import { describeInput, inputAt, type Input, type Parameter } from '../parameter.ts'
import { hidesDefaults, isContextName, isNoScalar, literalOf } from './source-text.ts'

/** What a compiler emits for a type that it cannot name. */
const ERASED: unknown[] = [undefined, Object, Function]

/** How many arguments a method is given. One that cannot do without signatures is reported, and gets none. */
export function untypedCount(method: MethodDefinition, edge: Edge, plan: HandlerPlan): number {
  const { controller, parameterAnnotations, types, written } = method
  const stop = (message: string): number => {
    const site = plan.site?.()
    plan.plan.report({ code: 'ROUTE_NO_TYPES', subject: controller.name, message, fix: HOW_TO_GET_TYPES, site })
    return 0
  }
  if (plan.isStrict) {
    return stop('A strict app needs the declared types of its controllers, and this one was compiled without them.')
  }
  if (method.isStandard && !parameterNames(written).every(isContextName)) {
    return stop('It has standard decorators, so only the compile step can say what its parameters are.')
  }
  if (parameterAnnotations.length > 0 && hidesDefaults(written)) {
    const message = 'It was compiled for an old target, which hides default values, so its parameters are all required.'
    plan.warn('ROUTE_NO_TYPES', message, `Set target to es2022, or pass { optional: true }. Or: ${HOW_TO_GET_TYPES}`)
  }
  const assumed = edge.isRequest ? written.length || 1 : 0
  return Math.max(parameterAnnotations.length, types.parameters?.length ?? assumed)
}

export function untypedParameter(written: Written, method: MethodDefinition, edge: Edge, plan: HandlerPlan): Parameter {
  const { index, place, emitted } = written
  if (place) return decoratedInput(written, method.defaults.get(index), plan)
  const supplied = suppliedFor(emitted, index, edge, plan)
  if (supplied) return supplied
  if (edge.isRequest) {
    checkWantsContext(written, plan)
    return { index, source: 'context' }
  }
  return emitted === Object ? edge.otherwise(index) : { index, source: 'provider', token: emitted ?? edge.fallback }
}

function decoratedInput({ index, place, emitted }: Written, defaultText: string | undefined, plan: HandlerPlan): Input {
  const input = inputAt(index, place!)
  const { options = {} } = place!
  checkParameterOptions(describeInput(input), options, plan)
  if (defaultText === undefined) return byGivenType(input, options, emitted, plan)

  input.whenAbsent = 'omit'
  input.initial = literalOf(defaultText)
  const isUntypedField = input.source === 'body' && input.name !== undefined && emitted === Object
  if (isUntypedField && !options.type && !options.schema && input.initial === undefined && !isNoScalar(defaultText)) {
    const message = 'Its type was not emitted and cannot be told from its default, so a form would give it text.'
    plan.warn('ROUTE_UNCHECKED', message, 'Write its type out, as in `admin: boolean = false`.', describeInput(input))
  }
  return byGivenType(input, options, emitted, plan)
}

/** Tells of a parameter that gets the context although it is declared as something else. */
function checkWantsContext({ index, emitted }: Written, plan: HandlerPlan): void {
  if (SCALARS.includes(emitted) || emitted === Array) {
    const message = `It is declared ${nameOf(emitted)} and has no decorator, and only the compile step can tell its name.`
    plan.report('ROUTE_NO_TYPES', message, HOW_TO_GET_TYPES, `parameter ${index}`)
  } else if (!ERASED.includes(emitted)) {
    const message = `parameter ${index} is declared ${nameOf(emitted)} but gets the Context.`
    plan.warn('ROUTE_UNCHECKED', message, `Annotate it, or provide ${nameOf(emitted)}.`)
  }
}

/**
 * Warns of each parameter that gets the context only because it has no emitted type. It may be declared
 * `Principal | undefined`, and a context passes for one, with an `id` that the client chose.
 */
export function warnOfErased(parameters: Parameter[], method: MethodDefinition, plan: HandlerPlan): void {
  for (const { index, source } of parameters) {
    if (source !== 'context' || !ERASED.includes(method.types.parameters?.[index])) continue
    const name = parameterNames(method.written)[index]
    if (name === undefined || isContextName(name)) continue
    const message = `parameter ${index} has no emitted type, so it gets the Context: is it a union, an interface, or from \`import type\`?`
    plan.warn('ROUTE_NO_TYPES', message, `Declare it Context if that is meant. Otherwise: ${HOW_TO_GET_TYPES}`)
  }
}
