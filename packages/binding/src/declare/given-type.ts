// A type that is a value at run time: what an option or an endpoint gives, or what the compiler emitted.
import { Int, Uuid } from '@ingress/convert'
import { isSchema, shapeOfType, type Shape } from '@ingress/convert/internal'
import { nameOf } from '@ingress/di/internal'
import type { HandlerPlan } from '../handler-plan.ts'
import { isWholeBody, isWholeSet, type Fault, type Input, type ParameterOptions } from '../parameter.ts'

export const SCALARS: unknown[] = [String, Number, Boolean, BigInt, Date, Int, Uuid]

const LITERAL_TYPES: Record<string, unknown> = { number: Number, boolean: Boolean, string: String }

const ANY_LIST: Shape = { kind: 'array', element: { kind: 'any' } }

/** Gives an input the type of its options, or else the emitted one. */
export function byGivenType(input: Input, options: ParameterOptions, emitted: unknown, plan: HandlerPlan): Input {
  const type = typeOf(input, options, emitted)
  const choice = chooseShape(input, options, emitted, plan)
  input.shown.type = type
  if (choice && 'fix' in choice) input.fault = choice
  else input.shape = choice
  // A schema gets blank text if its parameter is declared as text. Otherwise a blank whole body is a missing one.
  if (isSchema(type) && (emitted === String || input.name === undefined)) input.keepsBlank = emitted === String
  return input
}

export function typeOf({ source, name, initial }: Input, options: ParameterOptions, emitted: unknown): unknown {
  // A body field may be declared Object, but `admin = false` plainly means a boolean, and "false" would be truthy.
  const isInferred = source === 'body' && name !== undefined && emitted === Object
  return options.schema ?? options.type ?? (isInferred ? LITERAL_TYPES[typeof initial] : undefined) ?? emitted
}

/** Gives undefined for a value that passes as it is. */
export function chooseShape(
  input: Input,
  options: ParameterOptions,
  emitted: unknown,
  plan: HandlerPlan,
): Shape | Fault | undefined {
  const type = typeOf(input, options, emitted)
  const isBody = input.source === 'body'
  if (input.source === 'file') return faultOfFile(type, emitted, plan.types.file.type)
  if (isWholeBody(input) && plan.types.rawBodyOf(type)) return undefined
  if (isWholeSet(input) && (SCALARS.includes(type) || Array.isArray(type))) {
    const message = `With no name it takes all of its source's values as one object, which is not a ${typeName(type)}.`
    return { message, fix: 'Pass the name of the value.' }
  }
  if (type === Object && (input.name === undefined || isBody || options.type === Object)) return undefined
  if (isBody && (type === Array || (Array.isArray(type) && type[0] === Object))) return ANY_LIST

  const shape = type === Object ? undefined : shapeOfType(type, plan.plan.typeConverters)
  return shape || input.source === 'custom' ? shape : faultOf(input, type)
}

function faultOfFile(type: unknown, emitted: unknown, file: Function): Fault | undefined {
  const fitting: unknown[] = [undefined, Object, Function, Array.isArray(type) ? Array : file]
  if (fitting.includes(emitted) && [type].flat()[0] === file) return undefined
  const fix = 'Declare UploadedFile for Route.File, or UploadedFile[] for Route.Files.'
  return { message: 'A file is not converted or checked by a schema.', fix }
}

function faultOf({ name }: Input, type: unknown): Fault {
  if (type === Object) {
    const fix = `Write \`${name?.replace(/\W/g, '') || 'value'}: number = 10\`, or pass { type: Number }.`
    return { message: 'The compiler emitted Object: is the type a union, or inferred from a default?', fix }
  }
  if (type === Array) {
    return { message: 'The compiler emitted Array, with no element type.', fix: 'Pass it, as in { type: [Number] }.' }
  }
  if (type === undefined || type === Function) {
    const option = name === undefined ? '{ schema }' : '{ type }, such as { type: Number } for a number'
    const message =
      'No type was emitted: was it brought in by `import type` or a circular import, or compiled by esbuild or tsx?'
    return {
      message,
      fix: `Run with \`node --import ingress/register\`, which reads the declared type, or pass ${option}.`,
    }
  }
  const forBodies = 'extend schemaType(schema), give it class-validator rules and use classValidator(), '
  const fix = `Give the class a static convert(value), ${name === undefined ? forBodies : ''}add an entry to typeConverters, or pass { schema }.`
  return { message: `Nothing converts a value to ${typeName(type)}.`, fix }
}

function typeName(type: unknown): string {
  return Array.isArray(type) ? `[${type.map(typeName).join(', ')}]` : nameOf(type)
}
