import { chain, pending, type Step } from '@ingress/core/internal'
import type { BodyOptions, Context, RouteInfo } from '@ingress/http'
import { producedType, unreadableType } from '@ingress/http/internal'
import { expand, isFromUse, middlewareOf } from './annotation-middleware.ts'
import { answerSchema } from './answer-schema.ts'
import { badRequest } from './binding/bad-request.ts'
import { binderOf } from './binding/bind-inputs.ts'
import { planInput } from './binding/plan-input.ts'
import { requestSource } from './binding/sources.ts'
import type { RouteDefinition, SuppliedDefinition } from './definition.ts'
import { isFailure, planAnswer } from './plan-answer.ts'
import { observed, observerOf } from './observe-route.ts'
import { planBody } from './plan-body.ts'
import { ProducesAnnotation, StatusAnnotation } from './route-annotations.ts'
import type { RoutePlan } from './route-plan.ts'

type Cut = ReturnType<typeof planAnswer>

export interface CompiledRoute {
  info: Omit<RouteInfo, 'method' | 'path' | 'outerAnnotations' | 'pathParts'>
  bodyOptions: BodyOptions | undefined
  run: Step<Context>
  /** Runs the route's middleware alone, if it has any that could answer a preflight. */
  preflight: Step<Context> | undefined
}

/** Builds the one closure that serves a route: annotation middleware, body, parameters, controller, handler. */
export function compileRoute(definition: RouteDefinition, plan: RoutePlan): CompiledRoute {
  const { supplied, invoke, signature } = definition
  const annotations = expand(definition.annotations, plan)
  for (const annotation of annotations) plan.plan.visit(annotation)
  const status = annotations.findLast((annotation) => annotation instanceof StatusAnnotation)?.status
  const produces = annotations.findLast((annotation) => annotation instanceof ProducesAnnotation)?.types
  const observe = observerOf(plan.plan)
  const body = planBody(definition.inputs, annotations, plan)
  const inputs = definition.inputs.map((input) =>
    planInput(input, plan, (own, layout) => requestSource(own, layout, definition.inputs)),
  )
  const bind = binderOf(inputs, badRequest)
  const cut = planAnswer(signature, plan, definition)
  const blank = Array.from<unknown>({ length: inputs.length + supplied.length })

  const call = (context: Context, args: unknown[]): Promise<unknown> | undefined => {
    if (status !== undefined) context.requestState.transport.output.status = status
    observe?.(context, { name: 'handler', args: inputs.map(({ index }) => args[index]) })
    const result = invoke(context, args)
    const later = pending(result)
    if (later) return keepLater(context, later, cut)
    keep(context, result, cut)
    return undefined
  }
  const supplyThenCall = (context: Context, args: unknown[]): Promise<unknown> | undefined => {
    const supplying = supply(supplied, context, args, 0)
    return supplying ? supplying.then(() => call(context, args)) : call(context, args)
  }
  const handle = (context: Context): Promise<unknown> | undefined => {
    observe?.(context, { name: 'conversion' })
    const args = blank.slice()
    const binding = bind(context, args)
    return binding ? binding.then(() => supplyThenCall(context, args)) : supplyThenCall(context, args)
  }

  const readThenHandle = (context: Context): Promise<unknown> => {
    observe?.(context, { name: 'body' })
    return body!.read(context).then((value) => {
      if (body!.refusesBytes && value instanceof Buffer)
        throw unreadableType(context.requestState.reader!.type!.essence)
      return handle(context)
    })
  }
  const plain = body ? readThenHandle : handle
  // A 406 must come before the handler has done anything.
  const work = produces ? (context: Context) => (producedType(context, produces), plain(context)) : plain

  const middleware = middlewareOf(annotations, plan)
  const allow = body?.options.allow
  return {
    run: chain(middleware, observe ? observed(work, observe) : work),
    preflight: annotations.some(isFromUse) ? chain(middleware, () => undefined) : undefined,
    bodyOptions: body?.options,
    info: {
      handler: definition.handler,
      controller: definition.controller,
      parameters: inputs.map(({ info }) => info),
      doc: signature && { text: signature.doc, deprecated: signature.deprecated ?? false },
      returns: signature?.returns.text,
      annotations,
      status,
      produces,
      accepts: allow === undefined ? undefined : [allow].flat(),
      addons: () => plan.plan.addonsInForce,
      responseSchema: (options) => answerSchema(definition, plan, options?.exact),
    },
  }
}

function supply(
  supplied: SuppliedDefinition[],
  context: Context,
  args: unknown[],
  from: number,
): Promise<unknown> | undefined {
  for (let position = from; position < supplied.length; position++) {
    const { index, supply: get, mayWait } = supplied[position]
    const value = (args[index] = get(context))
    const later = mayWait && pending(value)
    if (!later) continue
    return later.then((settled) => {
      args[index] = settled
      return supply(supplied, context, args, position + 1)
    })
  }
  return undefined
}

function keep(context: Context, result: unknown, cut: Cut): void {
  if (result === undefined || result === null) return
  if (isFailure(result)) throw result
  context.body = cut ? cut(result) : result
}

function keepLater(context: Context, result: Promise<unknown>, cut: Cut): Promise<unknown> {
  return result.then((value) => {
    if (!context.requestState.isAbandoned) keep(context, value, cut)
  })
}
