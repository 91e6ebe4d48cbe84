import type { StandardSchema } from '@ingress/convert'
import type { Class } from '@ingress/di/internal'
import type { Context, ParameterInfo } from '@ingress/http'

/** How a parameter is taken from a request. */
export interface ParameterOptions {
  /** Pass undefined when the value is absent. A default value does the same; a `?` alone does not. */
  optional?: boolean
  /** The type to convert to, in place of the declared one. A list is `[type]`. */
  type?: unknown
  /** A Standard Schema to check the value with. The parameter gets its output. */
  schema?: StandardSchema
  /** Splits one text into a list. */
  separator?: string
  description?: string
}

/** A handler's argument that is converted from the request. */
export interface InputDefinition extends ParameterOptions {
  /** Its position among the handler's arguments. */
  index: number
  in: ParameterInfo['in']
  name: string | undefined
  /** What the compiler emitted. */
  declared?: unknown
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
  invoke(context: Context, args: unknown[]): unknown
}
