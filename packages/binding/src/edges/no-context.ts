// A method that runs for a message or a job has no request, so whatever asks for a request's Context there can only fail.
import type { MethodDefinition } from '@ingress/core'
import { nameOf } from '@ingress/di/internal'
import type { HandlerPlan } from '../handler-plan.ts'
import type { Parameter } from '../parameter.ts'

export type Occasion = 'message' | 'job'
type Provided = NonNullable<MethodDefinition['owner']>

const INSTEAD: Record<Occasion, string> = {
  message: 'Send what it needs in the payload. Delivery has the subject and the attempt.',
  job: 'Take providers instead. An AbortSignal tells it when the app stops.',
}

/** Reports a parameter that is the Context, and warns of one whose provider needs it. */
export function checkParameter(parameter: Parameter, occasion: Occasion, plan: HandlerPlan): void {
  const token = parameter.source === 'provider' ? parameter.token : undefined
  const binding = plan.registry.find(token)
  if (parameter.source === 'context' || (token === plan.types.context && !binding?.site)) {
    const message = `Parameter ${parameter.index} is a Context, but a ${occasion} has no context: only a request has one.`
    plan.report('ROUTE_INVALID', message, INSTEAD[occasion])
  }
  if (binding) checkNeedsNoContext(binding, nameOf(token), occasion, plan)
}

/** Warns if building a provider would ask for the Context, however far down. */
export function checkNeedsNoContext(
  start: Provided | undefined,
  name: string,
  occasion: Occasion,
  plan: HandlerPlan,
): void {
  const paths = new Map(start ? [[start, name]] : [])
  for (const [{ needs, dependencies }, path] of paths) {
    for (const [index, dependency] of dependencies.entries()) {
      const need = needs.at(index)
      // An app may provide a Context of its own, and a server's is the one with no site.
      const fails = dependency ? !dependency.site : !need?.fallback
      if (need?.token === plan.types.context && fails) {
        const message = `${path} needs the Context, but a ${occasion} has no context: only a request has one.`
        const fix = `Move the ${occasion}'s work to a class that needs no Context.`
        // Where nobody provides it the start stops anyway, and this says why.
        return dependency ? plan.warn('ROUTE_INVALID', message, fix) : plan.report('ROUTE_INVALID', message, fix)
      }
      if (dependency?.lifetime === 'service' && !paths.has(dependency))
        paths.set(dependency, `${path} -> ${dependency.name}`)
    }
  }
}
