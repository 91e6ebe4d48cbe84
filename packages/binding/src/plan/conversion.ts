import type { Converter, StandardSchema } from '@ingress/convert'
import { converterForShape, follow, isScalar, isSchema, layoutOf, typeOfLeaf } from '@ingress/convert/internal'
import type { Layout, Shape } from '@ingress/convert/internal'
import type { HandlerPlan } from '../handler-plan.ts'

/** What a shape makes of raw values. */
export interface Conversion {
  convert(value: unknown): unknown
  layout: Layout
  /** Whether a separator makes sense. */
  maySplit: boolean
  /** Whether it makes a value of its own from an absent one. */
  takesAbsent: boolean
}

/** The conversions of plain scalars, by the app's list of converters. Most of a large app's parameters share a few. */
const ofScalars = new WeakMap<object, Map<unknown, Conversion>>()

export function conversionOf(shape: Shape, plan: HandlerPlan): Conversion {
  if (!isScalar(shape) || shape.rules) return convertingBy(converterForShape(shape, plan.typeConverters), shape, plan)
  const { typeConverters } = plan.plan
  if (!ofScalars.has(typeConverters)) ofScalars.set(typeConverters, new Map())
  const known = ofScalars.get(typeConverters)!
  const key = shape.isGiven ? shape : shape.kind
  if (!known.has(key)) known.set(key, convertingBy(plan.converterFor(typeOfLeaf(shape))!, shape, plan))
  return known.get(key)!
}

function convertingBy(converter: Converter, shape: Shape, plan: HandlerPlan): Conversion {
  const layout = layoutOf(shape, plan.typeConverters)
  const given = shape.isGiven && typeOfLeaf(shape)
  return {
    convert: converter.convert,
    layout,
    maySplit: shape.isGiven ? converter.takesList : layout.allows('array'),
    takesAbsent: isSchema(given) && schemaTakesAbsent(given, converter),
  }
}

/** Whether it has a default or is optional. One that coerces makes something of nothing, and that does not count. */
function schemaTakesAbsent(schema: StandardSchema, converter: Converter): boolean {
  const described: Record<string, any> = converter.jsonSchema() ?? {}
  if ('default' in described || (described.$ref && 'default' in follow(described.$ref, described))) return true
  try {
    const result = schema['~standard'].validate(undefined)
    if (!(result instanceof Promise)) return !result.issues && result.value === undefined
    result.catch(() => {})
    return false
  } catch {
    return false
  }
}
