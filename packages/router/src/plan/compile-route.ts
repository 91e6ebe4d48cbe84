import { isInput, planAnswer, planGivenAnswer, planParameters, type HandlerPlan } from '@ingress/binding/internal'
import { chain, type Step } from '@ingress/core/internal'
import type { Addon, BodyOptions, Context, RouteInfo } from '@ingress/http'
import type { RouteDefinition } from '../declare/definition.ts'
import { ProducesAnnotation, StatusAnnotation } from '../declare/route-annotations.ts'
import { partsOf } from '../match/path-pattern.ts'
import { badRequest } from '../run/bad-request.ts'
import { routeStep } from '../run/route-step.ts'
import { requestSources } from '../run/sources.ts'
import { expand, isFromUse, middlewareOf } from './annotation-middleware.ts'
import { answerSchema } from './answer-schema.ts'
import type { OuterAnnotations } from './outer-annotations.ts'
import { perApp } from './per-app.ts'
import { planBody } from './plan-body.ts'

export interface CompiledRoute {
  /** Describes it at one of its methods and paths. */
  infoAt(method: string, path: string, outer: OuterAnnotations): RouteInfo
  bodyOptions: BodyOptions | undefined
  run: Step<Context>
  /** Runs the route's middleware alone, if it has any that could answer a preflight. */
  preflight: Step<Context> | undefined
}

/** The addons that hear of each step of an app's routes, those of the apps that it is mounted in too. */
const watchersOf = perApp((app, plan): Addon[] => {
  const own = app.entries.map(({ addon }) => addon as Addon).filter((addon) => addon.onStep)
  return [...new Set([...(app.host ? watchersOf(app.host, plan) : []), ...own])]
})

/** Decides all that a route does. `pathNames` are the names of the parameters in each of its paths. */
export function compileRoute(definition: RouteDefinition, pathNames: string[][], plan: HandlerPlan): CompiledRoute {
  const { controller, parameters, invoke, signature, response, targets } = definition
  const annotations = expand(definition.annotations, plan)
  for (const annotation of annotations) plan.plan.visit(annotation)
  const status = annotations.findLast((annotation) => annotation instanceof StatusAnnotation)?.status
  const produces = annotations.findLast((annotation) => annotation instanceof ProducesAnnotation)?.types
  const inputs = parameters.filter(isInput)
  const body = planBody(inputs, annotations, plan)
  const { bind, infos } = planParameters(parameters, requestSources(inputs, pathNames), badRequest, plan)
  const [first] = targets
  const strippers = controller
    ? planAnswer(signature, plan, `${first.method} ${first.path}`)
    : planGivenAnswer(response, plan)
  const watchers = watchersOf(plan.plan.app, plan.plan)
  const work = routeStep({ produces, body, bind, status, invoke, strippers, watchers, inputs })

  const middleware = middlewareOf(annotations, plan)
  const allow = body?.options.allow
  return {
    run: chain(middleware, work),
    preflight: annotations.some(isFromUse) ? chain(middleware, () => undefined) : undefined,
    bodyOptions: body?.options,
    infoAt: (method, path, outer) => ({
      method,
      path,
      handler: plan.handler,
      controller,
      parameters: infos,
      doc: signature && { text: signature.doc, deprecated: signature.deprecated ?? false },
      returns: signature?.returns.text,
      annotations,
      status,
      produces,
      accepts: allow === undefined ? undefined : [allow].flat(),
      addons: () => plan.plan.addonsInForce,
      outerAnnotations: () => outer.over(path),
      pathParts: () => partsOf(path),
      responseSchema: (options) => answerSchema(definition, plan, options?.exact),
    }),
  }
}
