import type { Converter, StandardSchema } from '@ingress/convert'
import { converterForShape, follow, isScalar, isSchema, Layout, typeOfLeaf } from '@ingress/convert/internal'
import type { Shape } from '@ingress/convert/internal'
import type { HandlerPlan } from '../handler-plan.ts'
import type { GivenShape, Input } from '../parameter.ts'

/** What a shape makes of raw values. */
export interface Conversion {
  convert(value: unknown): unknown
  /** Where the type has lists and objects. Without one, text is passed on as it was sent. */
  layout: Layout | undefined
  /** Whether a key that was given several times is passed on. */
  takesList: boolean
  /** Whether a separator makes sense. */
  maySplit: boolean
  /** What blank text stands for. */
  blank: 'text' | 'null' | 'absent'
  /** Whether it makes a value of its own from an absent one. */
  takesAbsent: boolean
}

/** The conversions of plain scalars, by the app's list of converters. Most of a large app's parameters share a few. */
const ofScalars = new WeakMap<object, Map<string, Conversion>>()

export function conversionOf({ shape, name }: Input, plan: HandlerPlan): Conversion | undefined {
  if (!shape) return undefined
  if (shape.kind === 'given') return ofGiven(shape, name !== undefined)
  if (!isScalar(shape) || shape.rules) return ofDeclared(shape, plan)

  const { typeConverters } = plan.plan
  if (!ofScalars.has(typeConverters)) ofScalars.set(typeConverters, new Map())
  const known = ofScalars.get(typeConverters)!
  if (!known.has(shape.kind)) {
    known.set(shape.kind, { ...ofDeclared(shape, plan), convert: plan.converterFor(typeOfLeaf(shape))!.convert })
  }
  return known.get(shape.kind)
}

function ofDeclared(shape: Shape, { typeConverters }: HandlerPlan): Conversion {
  const converter = converterForShape(shape, typeConverters)
  const layout = new Layout(converter.jsonSchema('text' as 'input'))
  const withoutText = layout.allows('null') ? 'null' : 'absent'
  return {
    convert: converter.convert,
    layout,
    takesList: layout.allows('array') || layout.allows('any'),
    maySplit: layout.allows('array'),
    blank: layout.keepsBlank ? 'text' : withoutText,
    takesAbsent: false,
  }
}

/** A converter of your own gets text as it was sent, unless it says that it wants an object. */
function ofGiven({ type, converter, isText }: GivenShape, isNamed: boolean): Conversion {
  const layout = new Layout(converter.jsonSchema())
  const hasLayout = isSchema(type) || Array.isArray(type) || type === Array || layout.is('object')
  const isSchemaOfText = isSchema(type) && (isText || (isNamed && layout.is('string')))
  return {
    convert: converter.convert,
    layout: hasLayout ? layout : undefined,
    takesList: converter.takesList && (!hasLayout || layout.allows('array') || layout.allows('any')),
    maySplit: converter.takesList,
    blank: type === String || isSchemaOfText ? 'text' : 'absent',
    takesAbsent: isSchema(type) && schemaTakesAbsent(type, converter),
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
