import type { Parameter } from '@ingress/binding/internal'
import type { Shape } from '@ingress/convert/internal'
import type { Class, MethodSignature } from '@ingress/di/internal'
import type { Context } from '@ingress/http'

/** A route as plain data, the same whether a controller's method or `endpoint()` declared it. */
export interface RouteDefinition {
  controller?: Class
  targets: { method: string; path: string }[]
  annotations: readonly unknown[]
  parameters: Parameter[]
  /** The declared type of the answer. */
  response?: unknown
  signature?: MethodSignature<Shape>
  invoke(context: Context, args: unknown[]): unknown
}
