import { stripperFor } from '@ingress/convert/internal'
import type { MethodDefinition, Plan } from '@ingress/core'
import type { Scope, Token } from '@ingress/di'
import { nameOf } from '@ingress/di/internal'
import { Context, type InputError, type ParameterInfo } from '@ingress/http'
import type { InputDefinition, ParameterOptions, RouteDefinition } from '../definition.ts'
import { isFailure, planAnswer } from '../plan-answer.ts'
import { RoutePlan } from '../route-plan.ts'
import { binderOf, doubtful } from './bind-inputs.ts'
import { classOf, isProvided, kindOf } from './kind-of-type.ts'
import { checkNeedsNoContext, reportContext } from './no-context.ts'
import { planInput, type Input, type Source } from './plan-input.ts'
import { declaredInput, decoratedInput, signatureAt } from './signed-input.ts'
import { fieldOf } from './sources.ts'
import { injectedToken, warnOfProvidedType } from './tokens.ts'
import { checkUnsigned } from './unsigned.ts'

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

/**
 * Binds a method to a JSON payload as a route is bound to a body, for an addon that runs methods outside HTTP.
 * Call it in `onPlan`. It gives a function that converts a payload, and calls the method in a scope. The function's
 * `parameters` describe what it takes from the payload.
 */
export function bindPayload(
  appPlan: Plan,
  method: MethodDefinition,
  { placeOf, hasPayload = true, hasAnswer = true, fallback, refuse }: PayloadBinding,
): { (scope: Scope, payload: unknown): Promise<unknown>; parameters: readonly ParameterInfo[] } {
  const { controller, name, parameterAnnotations, types, signature } = method
  const plan = new RoutePlan(appPlan, `${nameOf(controller)}.${name}`, undefined, signature?.site)
  const inputs: Input<unknown>[] = []
  const take = (input: InputDefinition): unknown => inputs.push(planInput(input, plan, payloadSource))
  const providers: [number, (scope: Scope) => unknown][] = []
  const occasion = hasPayload ? 'message' : 'job'
  const { registry } = appPlan.app.container

  function provide(index: number, token: unknown): void {
    const binding = registry.find(token)
    if (token === Context && !binding?.site) return reportContext(index, occasion, plan)
    checkNeedsNoContext(binding, nameOf(token), occasion, plan)
    providers.push([index, appPlan.resolver(token as Token, plan.handler)])
  }

  function bindParameter(index: number): unknown {
    const annotation = parameterAnnotations[index]
    const place = annotation ? placeOf?.(annotation) : undefined
    if (place) return take(decoratedInput(method, index, { ...place, in: 'body', name: place.name }, plan))

    const parameter = signatureAt(method, index)
    const emitted = types.parameters?.[index]
    const from = (key: string | undefined): unknown =>
      take(declaredInput(method, index, { in: 'body', name: key }, plan))
    if (!annotation && !parameter && emitted !== Object) return provide(index, emitted ?? fallback)
    if (!annotation && parameter?.inject) {
      const token = injectedToken(parameter, plan)
      return token && provide(index, token)
    }
    if (!annotation && parameter?.source?.in === 'body') return from(undefined)
    if (!annotation && parameter && !parameter.source) {
      const type = [classOf(parameter.type), emitted].find((candidate) => isProvided(candidate, plan))
      const kind = kindOf(parameter.type, plan)
      if (type) return provide(index, type)
      if (kind === 'context') return reportContext(index, occasion, plan)
      warnOfProvidedType(parameter, 'Body', kind === 'text' ? 'note' : 'warn', plan)
      if (kind === 'text' || kind === 'data') return from(kind === 'text' ? parameter.name : undefined)
      if (kind === 'class') return parameter.optional || provide(index, classOf(parameter.type) ?? parameter.text)
    }
    const fix = hasPayload
      ? 'Declare a provider or the type of the payload. Body<unknown> takes any payload.'
      : 'Declare a provider.'
    return plan.report('ROUTE_INVALID', `Parameter ${index} has no value in a ${occasion}.`, fix)
  }

  const count = Math.max(parameterAnnotations.length, (signature?.parameters ?? types.parameters ?? []).length)
  if (signature || checkUnsigned(method, plan)) for (let index = 0; index < count; index++) bindParameter(index)
  if (!hasPayload && inputs.some(({ info }) => info.required)) {
    plan.report(
      'ROUTE_INVALID',
      'It takes a value, and nothing gives it one.',
      'Take only providers, or give it a default.',
    )
  }
  const wholes = inputs.filter(({ info }) => info.name === undefined)
  if (wholes.length > 1 && wholes.some(({ index }) => !parameterAnnotations[index])) {
    plan.report('ROUTE_INVALID', 'Two parameters would each take the whole payload.', 'Declare one type for it.')
  }

  const bind = binderOf(inputs, (errors) => {
    const mayPass = errors.every((error) => doubtful.has(error))
    const inPayload = errors.map((error) => ({ ...error, in: 'payload' }))
    return refuse(inPayload, mayPass)
  })
  const cut = hasAnswer && planReply(signature as RouteDefinition['signature'], plan)
  const { owner } = method
  checkNeedsNoContext(owner ?? registry.find(controller), nameOf(controller), occasion, plan)
  const resolve = owner ? (scope: Scope) => owner.resolve(scope.root) : appPlan.resolver(controller, plan.handler)
  const call = async (scope: Scope, payload: unknown): Promise<unknown> => {
    const args: unknown[] = []
    await bind(payload, args)
    for (const [index, get] of providers) args[index] = get(scope)
    const answer: unknown = await (resolve(scope) as Record<string, Function>)[name](...args)
    if (isFailure(answer)) throw answer
    return cut ? cut(answer) : answer
  }
  return Object.assign(call, { parameters: inputs.map(({ info }) => info) })
}

/** The type is checked as a route's is. But a reply is always JSON, so what a route would send as a stream is cut too. */
function planReply(signature: RouteDefinition['signature'], plan: RoutePlan): ReturnType<typeof stripperFor> {
  return signature && planAnswer(signature, plan) && stripperFor(signature.returns.type, plan.isStrict)
}

function payloadSource({ name }: InputDefinition): Source<unknown> {
  return {
    read: (payload) => (name === undefined ? payload : fieldOf(payload, name, 'the payload is not an object')),
    isText: () => false,
  }
}
