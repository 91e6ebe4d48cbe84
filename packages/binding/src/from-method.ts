import type { MethodDefinition } from '@ingress/core'
import type { Edge } from './declare/edge.ts'
import { typedParameter, type Written } from './declare/from-signature.ts'
import type { HandlerPlan } from './handler-plan.ts'
import type { Parameter, Signature } from './parameter.ts'
import { untypedCount, untypedParameter, warnOfErased } from './untyped/untyped-parameters.ts'

/** A record for each parameter of a method. This is the only file that knows that a method may have no signature. */
export function parametersOf(method: MethodDefinition, edge: Edge, plan: HandlerPlan): Parameter[] {
  const { parameterAnnotations, types } = method
  const signatures = method.signature?.parameters as Signature[] | undefined
  const count = signatures ? Math.max(signatures.length, parameterAnnotations.length) : untypedCount(method, edge, plan)

  const parameters: Parameter[] = []
  for (let index = 0; index < count; index++) {
    const annotation = parameterAnnotations[index]
    const place = annotation ? edge.placeOf(annotation, index) : undefined
    const written: Written = { index, place, emitted: types.parameters?.[index] }
    const signature = signatures?.[index]
    parameters.push(
      signature ? typedParameter(written, signature, edge, plan) : untypedParameter(written, method, edge, plan),
    )
  }
  if (!signatures) warnOfErased(parameters, method, plan)
  return parameters
}
