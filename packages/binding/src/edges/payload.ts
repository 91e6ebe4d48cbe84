// The edge of a method that runs for a message or a job. Its one source is a JSON payload, which stands for a body.
import { ConversionError } from '@ingress/convert'
import type { MethodDefinition, Plan } from '@ingress/core'
import type { Scope, Token } from '@ingress/di'
import { nameOf } from '@ingress/di/internal'
import type { Edge } from '../declare/edge.ts'
import { classOf } from '../declare/kind-of-type.ts'
import { parametersOf } from '../from-method.ts'
import { HandlerPlan, type SpecialTypes } from '../handler-plan.ts'
import { isInput, type Input, type ParameterOptions, type Supplied } from '../parameter.ts'
import { callerOf, type InputError, type Refuse, type Source } from '../plan/closures.ts'
import type { ParameterInfo } from '../plan/input-info.ts'
import { planAnswer } from '../plan/plan-answer.ts'
import { planParameters } from '../plan/plan-parameters.ts'
import { checkNeedsNoContext, checkParameter, type Occasion } from './no-context.ts'

/** How an addon's own decorators and errors fit into `bindPayload`. */
export interface PayloadBinding {
  /** What a parameter's annotation asks for, if it is the addon's: the payload, or one named field of it. */
  placeOf?(annotation: unknown): (ParameterOptions & { name?: string }) | undefined
  /** False where the method is only ever given providers. */
  hasPayload?: boolean
  /** False where nobody is sent what the method returns. */
  hasAnswer?: boolean
  /** The provider for a parameter whose type was not emitted at all. */
  fallback?: Token
  /** Makes the error for a payload that does not fit. It `mayPass` if all that went wrong is that converters failed. */
  refuse(errors: InputError[], mayPass: boolean): Error
}

/** Converts a payload, and calls a method in a scope. */
export interface PayloadHandler {
  (scope: Scope, payload: unknown): Promise<unknown>
  /** What it takes from the payload. */
  parameters: readonly ParameterInfo[]
}

type Delivery = { scope: Scope; payload: unknown }

export function planPayload(
  appPlan: Plan,
  types: SpecialTypes,
  method: MethodDefinition,
  binding: PayloadBinding,
): PayloadHandler {
  const { controller, name, signature, owner } = method
  const { hasPayload = true, hasAnswer = true, refuse } = binding
  const plan = new HandlerPlan(appPlan, types, `${nameOf(controller)}.${name}`, undefined, signature?.site)
  const occasion = hasPayload ? 'message' : 'job'
  const parameters = parametersOf(method, edgeOf(binding, occasion, plan), plan)
  for (const parameter of parameters) checkParameter(parameter, occasion, plan)

  const refuseAll: Refuse<Delivery> = (errors, _delivery, mayPass) => refuse(errors.map(inPayload), mayPass)
  const { bind, infos } = planParameters(parameters, sourceOf, refuseAll, plan)
  if (!hasPayload && infos.some(({ required }) => required)) {
    const fix = 'Take only providers, or give it a default.'
    plan.report('ROUTE_INVALID', 'It takes a value, and nothing gives it one.', fix)
  }
  const wholes = parameters.filter((parameter) => isInput(parameter) && parameter.name === undefined)
  if (wholes.length > 1 && wholes.some(({ index }) => !method.parameterAnnotations[index])) {
    plan.report('ROUTE_INVALID', 'Two parameters would each take the whole payload.', 'Declare one type for it.')
  }

  // A reply is always JSON, so what a route would send as a stream is stripped too.
  const strippers = planAnswer(hasAnswer ? signature : undefined, plan)
  checkNeedsNoContext(owner ?? plan.registry.find(controller), nameOf(controller), occasion, plan)
  const call = callerOf(owner?.resolve ?? plan.resolver(controller), name, parameters.length)
  const handle = async (scope: Scope, payload: unknown): Promise<unknown> => {
    const delivery = { scope, payload }
    const answer = await call(delivery, (await bind?.(delivery)) ?? [])
    if (types.isFailure(answer)) throw answer
    return strippers.strip ? strippers.strip(answer) : answer
  }
  return Object.assign(handle, { parameters: infos })
}

/** The member of a JSON object that has a name. */
export function fieldOf(whole: unknown, name: string, why: string): unknown {
  if (whole === undefined) return undefined
  if (typeof whole !== 'object' || whole === null || Array.isArray(whole)) {
    throw new ConversionError(`cannot be read, as ${why}`)
  }
  return Object.hasOwn(whole, name) ? (whole as Record<string, unknown>)[name] : undefined
}

function edgeOf({ placeOf, fallback }: PayloadBinding, occasion: Occasion, plan: HandlerPlan): Edge {
  const reportNoValue = (index: number): Supplied => {
    const forMessages = 'Declare a provider or the type of the payload. Body<unknown> takes any payload.'
    const fix = occasion === 'message' ? forMessages : 'Declare a provider.'
    plan.report('ROUTE_INVALID', `Parameter ${index} has no value in a ${occasion}.`, fix)
    return { index, source: 'nothing' }
  }
  return {
    isRequest: false,
    pathNames: [],
    textSource: 'body',
    dataSource: 'body',
    takesData: true,
    fallback,
    placeOf(annotation, index) {
      const place = placeOf?.(annotation)
      if (!place) return void reportNoValue(index)
      const { name, ...options } = place
      return { source: 'body', name, options }
    },
    otherwise(index, signature, kind) {
      if (kind !== 'class') return reportNoValue(index)
      const { optional, type, text } = signature!
      return optional ? { index, source: 'nothing' } : { index, source: 'provider', token: classOf(type) ?? text }
    },
  }
}

function sourceOf({ name }: Input): Source<Delivery> {
  return {
    read: ({ payload }) => (name === undefined ? payload : fieldOf(payload, name, 'the payload is not an object')),
    isText: () => false,
  }
}

function inPayload(error: InputError): InputError {
  return { ...error, in: 'payload' }
}
