import { ConversionError, type Converter } from '@ingress/convert'
import { isSchema, issuesOf } from '@ingress/convert/internal'
import { pending } from '@ingress/core/internal'
import type { Context, ParameterInfo } from '@ingress/http'
import { Dictionary } from '@ingress/http/internal'
import { chooseConverter, describeInput, RAW_BODIES } from './choose-converter.ts'
import type { InputDefinition } from './definition.ts'
import type { RoutePlan } from './route-plan.ts'
import { traitsOf, withLists, type SchemaTraits } from './schema-traits.ts'
import { readerOf } from './sources.ts'

/** An input, ready to run. */
export interface Input {
  index: number
  info: ParameterInfo
  /** Gives the argument or a promise of it, or throws a `ConversionError`. */
  take(context: Context): unknown
}

export const REQUIRED = 'is required'

const LITERAL_TYPES: Record<string, unknown> = { number: Number, boolean: Boolean, string: String }

export function typeOf(input: InputDefinition): unknown {
  // A body field may be declared Object, but `admin = false` plainly means a boolean, and "false" would be truthy.
  const isInferred = input.in === 'body' && input.name !== undefined && input.declared === Object
  return input.schema ?? input.type ?? (isInferred ? LITERAL_TYPES[typeof input.initial] : undefined) ?? input.declared
}

/** Decides, once, how an input is read, when it counts as absent, and how it is converted. */
export function planInput(input: InputDefinition, plan: RoutePlan): Input {
  const type = typeOf(input)
  const converter = chooseConverter(input, type, plan)
  const isRawBytes = input.in === 'body' && input.name === undefined && RAW_BODIES.get(type) === 'data'
  const read = isRawBytes ? (context: Context) => context.requestBody && context.rawBody : readerOf(input, type)

  const traits = isSchema(type) && converter ? traitsOf(type, converter) : {}
  const shape = input.name === undefined ? undefined : traits.shape
  const keepsBlank =
    !converter || type === String || (isSchema(type) && (input.declared === String || shape === 'string'))
  const convert = converter && conversionOf(input, type, converter, { ...traits, shape })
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
    if (input.optional) return input.passesInitial ? copyOf(input.initial) : undefined
    if (traits.takesAbsent) return convert!(undefined, context)
    throw new ConversionError(REQUIRED)
  }
  const take = (context: Context): unknown => settle(read(context), context)
  const takeCustom = (context: Context): unknown => {
    const raw = read(context)
    const later = pending(raw)
    return later ? later.then((value) => settle(value ?? undefined, context)) : settle(raw ?? undefined, context)
  }
  return {
    index: input.index,
    info: infoOf(traits.takesAbsent ? { ...input, optional: true } : input, type, converter),
    take: input.in === 'custom' ? takeCustom : take,
  }
}

function conversionOf(
  input: InputDefinition,
  type: unknown,
  converter: Converter,
  { shape, listKeys = [] }: SchemaTraits,
): (raw: unknown, context: Context) => unknown {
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
    else if (listKeys.length > 0 && raw instanceof Dictionary) value = withLists(raw, listKeys)
    try {
      const converted = converter.convert(value)
      return (typeof converted === 'object' && pending(converted)?.catch(refusal)) || converted
    } catch (error) {
      return refusal(error)
    }
  }
}

/** A default that one request changes must not be the next one's. */
function copyOf(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copyOf)
  if (value instanceof Date) return new Date(value)
  return value?.constructor === Object ? { ...value } : value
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
