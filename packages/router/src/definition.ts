import type { StandardSchema } from '@ingress/convert'
import type { Shape } from '@ingress/convert/internal'
import type { OptionRule } from '@ingress/core'
import type { Class, MethodSignature, ParameterSignature } from '@ingress/di/internal'
import type { Context, ParameterInfo } from '@ingress/http'

/** How a parameter is taken from a request. */
export interface ParameterOptions {
  /** Pass undefined when the value is absent. A default value does the same, and with signatures so does `?`. */
  optional?: boolean
  /** The type to convert to, in place of the declared one. A list is `[type]`. */
  type?: unknown
  /** A Standard Schema to check the value with. The parameter gets its output. */
  schema?: StandardSchema
  /** Splits one text into a list. */
  separator?: string
  description?: string
}

export const PARAMETER_OPTIONS: Record<keyof ParameterOptions, OptionRule> = {
  optional: 'any',
  type: 'any',
  schema: 'any',
  separator: 'any',
  description: 'any',
}

/** A handler's argument that is converted from the request. */
export interface InputDefinition extends ParameterOptions {
  /** Its position among the handler's arguments. */
  index: number
  in: ParameterInfo['in']
  name: string | undefined
  /** What the compiler emitted. */
  declared?: unknown
  /** What the compile step says of the parameter. */
  signature?: ParameterSignature<Shape>
  /** The declared type, where the value is read by that. */
  shape?: Shape
  /** It has a declared type that says more than is checked. */
  isLoose?: boolean
  /** The default value, where it is known. */
  initial?: unknown
  /** Whether `initial` has to be passed, as there is no default in the handler's own signature. */
  passesInitial?: boolean
  /** Reads a custom source. */
  extract?: (context: Context) => unknown
}

/** A handler's argument that is not converted: a provider, or something read off the context. */
export interface SuppliedDefinition {
  index: number
  supply: (context: Context) => unknown
  /** Whether a promise from `supply` is awaited. A provider is passed as it is. */
  mayWait?: boolean
  isContext?: boolean
}

/** A route as plain data, the same whether a controller's method or `endpoint()` declared it. */
export interface RouteDefinition {
  handler: string
  controller?: Class
  targets: { method: string; path: string }[]
  annotations: readonly unknown[]
  inputs: InputDefinition[]
  supplied: SuppliedDefinition[]
  /** The declared type of the answer. */
  response?: unknown
  signature?: MethodSignature<Shape>
  invoke(context: Context, args: unknown[]): unknown
}

const LITERAL_TYPES: Record<string, unknown> = { number: Number, boolean: Boolean, string: String }

/** The type that an input is converted to, where it does not go by a shape. */
export function typeOf(input: InputDefinition): unknown {
  // A body field may be declared Object, but `admin = false` plainly means a boolean, and "false" would be truthy.
  const isInferred = input.in === 'body' && input.name !== undefined && input.declared === Object
  return input.schema ?? input.type ?? (isInferred ? LITERAL_TYPES[typeof input.initial] : undefined) ?? input.declared
}

export function describeInput({ index, in: source, name }: InputDefinition): string {
  return `parameter ${index} (${name === undefined ? source : `${source} "${name}"`})`
}
