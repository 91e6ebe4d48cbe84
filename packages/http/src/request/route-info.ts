import type { ParameterInfo } from '@ingress/binding'
import type { Class } from '@ingress/di/internal'

interface SchemaOptions {
  /** Adds an `x-type` for what JSON has no word for: `date`, `bigint`, `set`, `map`, `undefined` and `class`. */
  exact?: boolean
}

/** A compiled route, as plain data for tools to read. */
export interface RouteInfo {
  method: string
  /** The whole pattern, with every prefix. */
  path: string
  /** `Class.method`, or an endpoint's name. */
  handler: string
  controller: Class | undefined
  /** The handler's doc comment, if its class went through the compile step. */
  doc?: { text: string | undefined; deprecated: boolean }
  parameters: readonly ParameterInfo[]
  /** The handler's return type as it was written or inferred, if its class went through the compile step. */
  returns?: string
  /** The class's annotations, then the method's. */
  annotations: readonly unknown[]
  /** The success status, if the route declares one. */
  status: number | undefined
  /** The media types that the body may have, if the route limits them. */
  accepts: readonly string[] | undefined
  /** The media types that the answer may have, if the route says. */
  produces?: readonly string[]
  /** The addons of the apps that the route's app is mounted in, outermost first, and then that app's own. */
  addons(): readonly object[]
  /** The annotations that were given to `use` and that stand over the route, such as a guard on its prefix. */
  outerAnnotations(): readonly unknown[]
  /** The declared type of the answer as JSON Schema, if it has one. */
  responseSchema(options?: SchemaOptions): object | undefined
  /** The path as its fixed texts, percent-encoded, and the parameters between them. */
  pathParts(): (string | { name: string; optional?: boolean })[]
}

/** A route has begun to read its body, to convert its inputs or to run its handler, or is done. */
export interface RouteStep {
  name: 'body' | 'conversion' | 'handler' | 'done'
  /** The handler's converted arguments, in the order of the route's `parameters`. */
  args?: unknown[]
  error?: unknown
}
