import type { Layout } from '@ingress/convert/internal'
import type { HandlerPlan } from '../handler-plan.ts'
import { describeInput, isInput, type Input, type Parameter, type Supplied } from '../parameter.ts'
import { binderOf, supplierOf, takerOf, type Bind, type Refuse, type Source, type Step } from './closures.ts'
import { conversionOf } from './conversion.ts'
import { infoOf, type ParameterInfo } from './input-info.ts'

/** Where an edge finds an input's raw value. `C` carries those: a request's context, a message, or the texts of settings. */
export type SourceOf<C> = (input: Input, layout: Layout | undefined) => Source<C>

/** Turns a handler's records into one function that gives its arguments. With no parameters there is none. */
export function planParameters<C>(
  parameters: readonly Parameter[],
  sourceOf: SourceOf<C>,
  refuse: Refuse<C>,
  plan: HandlerPlan,
): { bind: Bind<C> | undefined; infos: ParameterInfo[] } {
  const inputs: Step<C, Input>[] = []
  const supplied: Step<C, Supplied>[] = []
  const infos: ParameterInfo[] = []
  for (const parameter of parameters) {
    if (!isInput(parameter)) {
      supplied.push({ parameter, take: supplierOf(parameter, plan) })
      continue
    }
    const { shape, fault } = parameter
    if (fault) plan.report('ROUTE_NO_CONVERTER', fault.message, fault.fix, describeInput(parameter))
    const conversion = shape && conversionOf(shape, plan)
    if (parameter.separator !== undefined && conversion && !conversion.maySplit) {
      const fix = 'Declare a list, or pass one, as in { type: [Number] }.'
      plan.report('ROUTE_INVALID', 'It has a separator, but is not a list.', fix, describeInput(parameter))
    }
    inputs.push({ parameter, take: takerOf(parameter, conversion, sourceOf(parameter, conversion?.layout)) })
    infos.push(infoOf(parameter, conversion, plan))
  }
  return { bind: parameters.length > 0 ? binderOf(inputs, supplied, refuse) : undefined, infos }
}
