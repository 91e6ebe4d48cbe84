import { isScalar, isSchema, layoutOf, presentOptionsOf, shapeOfSchema, typeOfLeaf } from '@ingress/convert/internal'
import type { Shape } from '@ingress/convert/internal'
import type { Token } from '@ingress/di'
import type { HandlerPlan } from '../handler-plan.ts'
import type { Extractor } from '../parameter.ts'

/**
 * What a declared type can be made from: `text` is a scalar or a list of them, `data` an object or a list of them, and
 * `class` a class that nothing converts to.
 */
export type Kind = 'context' | 'any' | 'unresolved' | 'file' | 'text' | 'data' | 'class'

export function kindOf(shape: Shape, plan: HandlerPlan): Kind {
  if (shape.kind !== 'union' && shape.kind !== 'null' && shape.kind !== 'undefined') return kindOfOption(shape, plan)
  const kinds = new Set(presentOptionsOf(shape).map((option) => kindOfOption(option, plan)))
  if (kinds.size <= 1) return [...kinds][0] ?? 'text'
  if (kinds.has('unresolved')) return 'unresolved'
  return kinds.has('class') && !kinds.has('data') ? 'class' : 'data'
}

function kindOfOption(shape: Shape, plan: HandlerPlan): Kind {
  if (isScalar(shape) || shape.kind === 'literal') return 'text'
  if (shape.kind === 'any') return shape.isObject ? 'data' : 'any'
  if (shape.kind === 'context' || shape.kind === 'unresolved') return shape.kind
  if (shape.kind === 'class') return kindOfClass(shape.load?.(), plan)
  if (shape.kind !== 'array' && shape.kind !== 'set' && shape.kind !== 'tuple') return 'data'

  const options =
    shape.kind === 'tuple' ? [...shape.elements, shape.rest ?? [], shape.last ?? []].flat() : [shape.element]
  const isFlat = options.flatMap(presentOptionsOf).every(({ kind }) => !['array', 'set', 'tuple'].includes(kind))
  // A list of lists may be a list of itself, so it is not looked into.
  if (!isFlat) return 'data'
  const element = kindOf({ kind: 'union', options }, plan)
  return element === 'text' || element === 'file' || element === 'unresolved' ? element : 'data'
}

function kindOfClass(type: Function | undefined, plan: HandlerPlan): Kind {
  if (type === plan.types.file.type) return 'file'
  if (type?.prototype instanceof plan.types.context) return 'context'
  const converter = plan.converterFor(type)
  if (!converter) return 'class'
  const layout = layoutOf(shapeOfSchema(converter.jsonSchema() ?? {}))
  return layout.allows('object') || (isSchema(type) && (layout.hasParts || layout.allows('any'))) ? 'data' : 'text'
}

/** The one class that a type names, whether or not it may be absent. */
export function classOf(shape: Shape): Function | undefined {
  const options = presentOptionsOf(shape)
  return options.length === 1 ? typeOfLeaf(options[0]) : undefined
}

/** Whether a type is one for the app to inject, even if it has forgotten to provide it. */
export function isProvided(type: unknown, plan: HandlerPlan): boolean {
  return typeof type === 'function' && type !== Object && (plan.plan.provides(type as Token) || 'providedBy' in type)
}

export function canExtract(value: unknown): value is Extractor {
  return typeof (value as Extractor | undefined)?.extractValue === 'function'
}
