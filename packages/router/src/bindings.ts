import type { FieldBinding, PayloadBinding } from '@ingress/binding'
import { planFields, planPayload, type PayloadHandler } from '@ingress/binding/internal'
import type { MethodDefinition, Plan } from '@ingress/core'
import { HTTP_TYPES } from './special-types.ts'

/**
 * Binds a method to a JSON payload as a route is bound to a body, for an addon that runs methods outside HTTP.
 * Call it in `onPlan`. It gives a function that converts a payload, and calls the method in a scope. The function's
 * `parameters` describe what it takes from the payload.
 */
export function bindPayload(plan: Plan, method: MethodDefinition, binding: PayloadBinding): PayloadHandler {
  return planPayload(plan, HTTP_TYPES, method, binding)
}

/** Binds a class's fields to texts as a route's parameters are bound to a query, by their declared types or its schema. Call it in `onPlan`. */
export function bindFields(plan: Plan, type: new (...args: any[]) => object): FieldBinding {
  return planFields(plan, HTTP_TYPES, type)
}
