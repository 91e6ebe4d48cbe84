import { ConversionError, type Converter, type StandardSchema } from '@ingress/convert'
import { follow, freshCopy, isSchema, issuesOf, Layout, REQUIRED } from '@ingress/convert/internal'
import { pending } from '@ingress/core/internal'
import type { ParameterInfo } from '@ingress/http'
import { describeInput, typeOf, type InputDefinition } from '../definition.ts'
import type { RoutePlan } from '../route-plan.ts'
import { chooseConverter } from './choose-converter.ts'
import { infoOf } from './input-info.ts'

/** An input, ready to run. `C` carries the raw values: a request's context, or a message's payload. */
export interface Input<C> {
  index: number
  info: ParameterInfo
  /** Gives the argument or a promise of it, or throws a `ConversionError`. */
  take(carrier: C): unknown
}

/** Where one input's raw value is found. */
export interface Source<C> {
  /** Gives undefined if the value is absent, and an array if it was given several times. */
  read(carrier: C): unknown
  /** Whether the value came as text, where an array is a key that was given several times and not a value of its own. */
  isText(carrier: C): boolean
  /** Whether `read` may give a promise. */
  mayWait?: boolean
}

/** Decides, once, how an input is read, when it counts as absent, and how it is converted. */
export function planInput<C>(
  input: InputDefinition,
  plan: RoutePlan,
  sourceOf: (input: InputDefinition, layout: Layout | undefined) => Source<C>,
): Input<C> {
  const type = typeOf(input)
  const converter = chooseConverter(input, plan)
  const layout = converter && layoutOf(input, converter)
  const { read, isText, mayWait } = sourceOf(input, layout)
  const convert = converter && conversionOf(input, converter, layout, isText)

  const isSchemaOfText =
    isSchema(type) && (input.declared === String || (input.name !== undefined && layout?.is('string')))
  const keepsBlank = !converter || (input.shape ? layout!.keepsBlank : type === String || isSchemaOfText)
  const blankIsNull = input.shape !== undefined && layout?.allows('null')
  const takesAbsent = converter !== undefined && isSchema(type) && schemaTakesAbsent(type, converter)
  if (input.separator !== undefined && converter && !(input.shape ? layout!.allows('array') : converter.takesList)) {
    const fix = 'Declare a list, or pass one, as in { type: [Number] }.'
    plan.report('ROUTE_INVALID', 'It has a separator, but is not a list.', fix, describeInput(input))
  }

  const settle = (raw: unknown, carrier: C): unknown => {
    if (raw !== undefined && (keepsBlank || typeof raw !== 'string' || !isBlank(raw))) {
      return convert ? convert(raw, carrier) : raw
    }
    if (blankIsNull && raw !== undefined && isText(carrier)) return null
    if (input.optional) return input.passesInitial ? freshCopy(input.initial) : undefined
    if (takesAbsent) return convert!(undefined, carrier)
    throw new ConversionError(REQUIRED)
  }
  const take = (carrier: C): unknown => settle(read(carrier), carrier)
  const takeLater = (carrier: C): unknown => {
    const raw = read(carrier)
    return raw instanceof Promise ? raw.then((value) => settle(value, carrier)) : settle(raw, carrier)
  }
  return {
    index: input.index,
    info: infoOf(takesAbsent ? { ...input, optional: true } : input, converter, plan),
    take: mayWait ? takeLater : take,
  }
}

/** A converter of your own gets text as it was sent, unless it says that it wants an object. */
function layoutOf(input: InputDefinition, converter: Converter): Layout | undefined {
  const type = typeOf(input)
  // Only a shape's converter knows the side `text`, so the public `Converter` does not list it.
  const layout = new Layout(converter.jsonSchema((input.shape ? 'text' : 'input') as 'input'))
  return input.shape || isSchema(type) || Array.isArray(type) || type === Array || layout.is('object')
    ? layout
    : undefined
}

function conversionOf<C>(
  input: InputDefinition,
  converter: Converter,
  layout: Layout | undefined,
  isText: (carrier: C) => boolean,
): (raw: unknown, carrier: C) => unknown {
  const type = typeOf(input)
  const takesList = converter.takesList && (!layout || layout.allows('array') || layout.allows('any'))
  const isList = layout?.is('array')
  const separator = input.separator ?? (isList && input.in === 'header' ? ',' : undefined)
  const split = (text: unknown): unknown => {
    if (typeof text !== 'string') return text
    return input.in === 'header' ? text.split(separator!).map((part) => part.trim()) : text.split(separator!)
  }

  return (raw, carrier) => {
    if (input.in === 'custom' && typeof type === 'function' && raw instanceof type) return raw
    if (!takesList && Array.isArray(raw) && isText(carrier)) {
      throw new ConversionError(`must be given once, got ${raw.length > 1 ? `${raw.length} values` : 'a list'}`)
    }
    let value = raw
    if (separator !== undefined) value = Array.isArray(raw) ? raw.flatMap(split) : split(raw)
    else if (isList && typeof raw === 'string' && isText(carrier)) value = [raw]
    try {
      const converted = converter.convert(value)
      return (typeof converted === 'object' && pending(converted)?.catch(refusal)) || converted
    } catch (error) {
      return refusal(error)
    }
  }
}

/** Whether it has a default or is optional. One that coerces makes something of nothing, and that does not count. */
function schemaTakesAbsent(schema: StandardSchema, converter: Converter): boolean {
  const described: Record<string, any> = converter.jsonSchema() ?? {}
  if ('default' in described || (described.$ref && 'default' in follow(described.$ref, described))) return true
  try {
    const result = schema['~standard'].validate(undefined)
    if (result instanceof Promise) return (result.catch(() => {}), false)
    return !result.issues && result.value === undefined
  } catch {
    return false
  }
}

function isBlank(text: string): boolean {
  const first = text.charCodeAt(0)
  return !(first > 32 && first < 127) && text.trim() === ''
}

function refusal(error: unknown): never {
  throw error instanceof ConversionError ? error : new ConversionError(issuesOf(error))
}
