import { ConversionError, type Converter } from '@ingress/convert'
import { isSchema, issuesOf } from '@ingress/convert/internal'
import { pending } from '@ingress/core/internal'
import type { Context, ParameterInfo } from '@ingress/http'
import { chooseConverter, describeInput, RAW_BODIES } from './choose-converter.ts'
import type { InputDefinition } from './definition.ts'
import type { RoutePlan } from './route-plan.ts'
import { readerOf } from './sources.ts'

/** An input, ready to run. */
export interface Input {
  index: number
  info: ParameterInfo
  /** Gives the argument or a promise of it, or throws a `ConversionError`. */
  take(context: Context): unknown
}

export const REQUIRED = 'is required'

export function typeOf(input: InputDefinition): unknown {
  return input.schema ?? input.type ?? input.declared
}

/** Decides, once, how an input is read, when it counts as absent, and how it is converted. */
export function planInput(input: InputDefinition, plan: RoutePlan): Input {
  const type = typeOf(input)
  const converter = chooseConverter(input, type, plan)
  const isRawBytes = input.in === 'body' && input.name === undefined && RAW_BODIES.get(type) === 'data'
  const read = isRawBytes ? (context: Context) => context.requestBody && context.rawBody : readerOf(input, type)

  // Only a schema's own description says whether it wants one value or a list.
  const shape =
    isSchema(type) && input.name !== undefined ? (converter?.jsonSchema() as { type?: unknown })?.type : undefined
  const keepsBlank =
    !converter || type === String || (isSchema(type) && (input.declared === String || shape === 'string'))
  const convert = converter && conversionOf(input, type, converter, shape)
  if (input.separator !== undefined && converter && !converter.takesList) {
    plan.report(
      'ROUTE_INVALID',
      'It has a separator, but is not a list.',
      'Pass a list, as in { type: [Number] }.',
      describeInput(input),
    )
  }

  const settle = (raw: unknown, context: Context): unknown => {
    if (raw !== undefined && (keepsBlank || typeof raw !== 'string' || !isBlank(raw))) {
      return convert ? convert(raw, context) : raw
    }
    if (!input.optional) throw new ConversionError(REQUIRED)
    if (!input.passesInitial) return undefined
    return Array.isArray(input.initial) ? [...input.initial] : input.initial
  }
  const take = (context: Context): unknown => settle(read(context), context)
  const takeCustom = (context: Context): unknown => {
    const raw = read(context)
    const later = pending(raw)
    return later ? later.then((value) => settle(value ?? undefined, context)) : settle(raw ?? undefined, context)
  }
  return { index: input.index, info: infoOf(input, type, converter), take: input.in === 'custom' ? takeCustom : take }
}

function conversionOf(input: InputDefinition, type: unknown, converter: Converter, shape: unknown) {
  const takesList = converter.takesList && (shape === undefined || shape === 'array')
  const isList = Array.isArray(type) || shape === 'array'
  const wantsList = isList || (type === Array && input.name !== undefined)
  const separator = input.separator ?? (isList && input.in === 'header' ? ',' : undefined)
  const split = (text: unknown): unknown => {
    if (typeof text !== 'string') return text
    return input.in === 'header' ? text.split(separator!).map((part) => part.trim()) : text.split(separator!)
  }
  // In JSON an array is a value of its own. Elsewhere it is a key that was given several times.
  const isText = ({ exchange }: Context): boolean =>
    input.in === 'body' ? input.name !== undefined && exchange.bodyReader?.type?.kind !== 'json' : input.in !== 'custom'

  return (raw: unknown, context: Context): unknown => {
    if (input.in === 'custom' && typeof type === 'function' && raw instanceof type) return raw
    if (!takesList && Array.isArray(raw) && isText(context)) {
      throw new ConversionError(`must be given once, got ${raw.length > 1 ? `${raw.length} values` : 'a list'}`)
    }
    let value = raw
    if (separator !== undefined) value = Array.isArray(raw) ? raw.flatMap(split) : split(raw)
    else if (wantsList && typeof raw === 'string' && isText(context)) value = [raw]
    try {
      const converted = converter.convert(value)
      return (typeof converted === 'object' && pending(converted)?.catch(refusal)) || converted
    } catch (error) {
      return refusal(error)
    }
  }
}

function isBlank(text: string): boolean {
  const first = text.charCodeAt(0)
  return !(first > 32 && first < 127) && text.trim() === ''
}

function refusal(error: unknown): never {
  throw error instanceof ConversionError ? error : new ConversionError(issuesOf(error))
}

function infoOf(input: InputDefinition, type: unknown, converter: Converter | undefined): ParameterInfo {
  const { initial } = input
  const isWholeSet = input.name === undefined && input.in !== 'body' && input.in !== 'custom' && input.in !== 'file'
  const isAllFiles = input.name === undefined && input.in === 'file' && Array.isArray(type)
  return {
    in: input.in,
    name: input.name,
    type,
    required: !input.optional && !isWholeSet && !isAllFiles,
    validated: converter !== undefined && type !== Array,
    description: input.description,
    separator: input.separator,
    jsonSchema() {
      const schema = converter?.jsonSchema()
      return initial === undefined
        ? schema
        : { ...schema, default: typeof initial === 'bigint' ? `${initial}` : initial }
    },
  }
}
