import { checkOptions, type OptionRule } from '@ingress/core'
import type { HandlerPlan } from '../handler-plan.ts'
import type { Input, ParameterOptions, Place, Signature, Supplied } from '../parameter.ts'
import { canExtract, isProvided, type Kind } from './kind-of-type.ts'

/** What a method is called for, such as a request to one route or a message, and so what its parameters can be given. */
export interface Edge {
  /** Only a request has a context, and any source but a body. */
  isRequest: boolean
  pathNames: readonly string[]
  /** Where a scalar is looked for, by its parameter's name. */
  textSource: Input['source']
  /** What an object is made from. */
  dataSource: Input['source']
  /** Whether a parameter is given an object even though no marker asks for it. */
  takesData: boolean
  /** The provider for a parameter whose type was not emitted at all. */
  fallback?: unknown
  /** What a parameter's annotation asks for, if the edge knows it. */
  placeOf(annotation: unknown, index: number): Place | undefined
  /** What a parameter gets that nothing else is found for. It reports that, if it is a mistake. */
  otherwise(index: number, signature?: Signature, kind?: Kind): Supplied
}

const OPTIONS: Record<keyof ParameterOptions, OptionRule> = {
  optional: 'any',
  type: 'any',
  schema: 'any',
  separator: 'any',
  description: 'any',
}

export function checkParameterOptions(part: string, options: object | undefined, plan: HandlerPlan): void {
  checkOptions(`${plan.handler}, ${part}`, options, OPTIONS)(plan.plan)
}

/** What the app gives a parameter of a class, if it is one that the app gives. */
export function suppliedFor(type: unknown, index: number, edge: Edge, plan: HandlerPlan): Supplied | undefined {
  // Outside a request, an app may provide a Context of its own. A server's is the one with no site.
  const isContext = type === plan.types.context && (edge.isRequest || !plan.registry.find(type)?.site)
  if (isContext) return { index, source: 'context' }
  if (isProvided(type, plan)) return { index, source: 'provider', token: type }
  return edge.isRequest && canExtract(type) ? { index, source: 'extractor', extractor: type } : undefined
}
