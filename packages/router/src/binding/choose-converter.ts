import { Readable } from 'node:stream'
import { converterFor, Int, Uuid, type Converter, type TypeConverter } from '@ingress/convert'
import { converterForShape, describeShape, ownConverters, refuse, type Shape } from '@ingress/convert/internal'
import { nameOf } from '@ingress/di/internal'
import { UploadedFile } from '@ingress/http'
import { describeInput, typeOf, type InputDefinition } from '../definition.ts'
import type { RoutePlan } from '../route-plan.ts'

/** The types that a whole body can be declared as to get it unparsed. */
export const RAW_BODIES = new Map<unknown, 'data' | 'stream' | 'file'>([
  [Buffer, 'data'],
  [Uint8Array, 'data'],
  [Readable, 'stream'],
  [UploadedFile, 'file'],
])

export const SCALARS: unknown[] = [String, Number, Boolean, BigInt, Date, Int, Uuid]

const ANY_LIST: Converter = {
  convert: (value) => (Array.isArray(value) ? value : refuse('a list', value)),
  jsonSchema: () => ({ type: 'array' }),
  takesList: true,
}

const FILE: TypeConverter = {
  type: UploadedFile,
  convert: (value) => (value instanceof UploadedFile ? value : refuse('a file', value)),
  jsonSchema: { type: 'string', format: 'binary' },
}

/** Why an input cannot be converted. */
interface Fault {
  message: string
  fix: string
}

/** The converter of an input, or undefined if its value passes as it is. A type that nothing converts is reported. */
export function chooseConverter(input: InputDefinition, plan: RoutePlan): Converter | undefined {
  if (input.shape) return converterOfShape(input.shape, plan)
  const choice = choiceByEmittedType(input, plan)
  if (!choice || 'convert' in choice) return choice
  plan.report('ROUTE_NO_CONVERTER', choice.message, choice.fix, describeInput(input))
  return undefined
}

export function exactSchemaOf(shape: Shape, { plan }: RoutePlan): object {
  return describeShape(shape, 'input', ownConverters([FILE, ...plan.typeConverters]), true)
}

export function converterOfShape(shape: Shape, { plan }: RoutePlan): Converter {
  return converterForShape(shape, [FILE, ...plan.typeConverters])
}

/** What becomes of an input that goes by its options and the type that the compiler emitted. */
export function choiceByEmittedType(input: InputDefinition, plan: RoutePlan): Converter | Fault | undefined {
  const type = typeOf(input)
  const isWhole = input.name === undefined
  const isBody = input.in === 'body'
  const isExplicit = type !== undefined && type === input.type

  if (input.in === 'file') {
    const emitted: unknown[] = [undefined, Object, Function, Array.isArray(type) ? Array : UploadedFile]
    if (emitted.includes(input.declared) && [type].flat()[0] === UploadedFile) return undefined
    return {
      message: 'A file is not converted or checked by a schema.',
      fix: 'Declare UploadedFile for Route.File, or UploadedFile[] for Route.Files.',
    }
  }
  if (isBody && isWhole && RAW_BODIES.has(type)) return undefined
  if (isWhole && !isBody && input.in !== 'custom' && (SCALARS.includes(type) || Array.isArray(type))) {
    return {
      message: `With no name it takes all of its source's values as one object, which is not a ${typeName(type)}.`,
      fix: 'Pass the name of the value.',
    }
  }
  if (type === Object && (isWhole || isBody || isExplicit)) return undefined
  if (isBody && (type === Array || (Array.isArray(type) && type[0] === Object))) return ANY_LIST

  const converter = type === Object ? undefined : converterFor(type, plan.plan.typeConverters)
  return converter || input.in === 'custom' ? converter : faultOf(input, type)
}

function faultOf(input: InputDefinition, type: unknown): Fault {
  if (type === Object) {
    return {
      message: 'The compiler emitted Object: is the type a union, or inferred from a default?',
      fix: `Write \`${input.name?.replace(/\W/g, '') || 'value'}: number = 10\`, or pass { type: Number }.`,
    }
  }
  if (type === Array) {
    return { message: 'The compiler emitted Array, with no element type.', fix: 'Pass it, as in { type: [Number] }.' }
  }
  if (type === undefined || type === Function) {
    const option = input.name === undefined ? '{ schema }' : '{ type }, such as { type: Number } for a number'
    return {
      message:
        'No type was emitted: was it brought in by `import type` or a circular import, or compiled by esbuild or tsx?',
      fix: `Run with \`node --import ingress/register\`, which reads the declared type, or pass ${option}.`,
    }
  }
  const forBodies = 'extend schemaType(schema), give it class-validator rules and use classValidator(), '
  return {
    message: `Nothing converts a value to ${typeName(type)}.`,
    fix: `Give the class a static convert(value), ${input.name === undefined ? forBodies : ''}add an entry to typeConverters, or pass { schema }.`,
  }
}

function typeName(type: unknown): string {
  return Array.isArray(type) ? `[${type.map(typeName).join(', ')}]` : nameOf(type)
}
