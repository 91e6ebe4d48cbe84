// What can still be told of a method that did not go through the compile step, from its emitted types and its source.
import type { MethodDefinition } from '@ingress/core'
import { parameterNames } from '@ingress/di/internal'
import type { RoutePlan } from '../route-plan.ts'

export const HOW_TO_GET_TYPES =
  'Run it with `node --import ingress/register`, build it with `ingress build`, or add the plugin from ingress/vite.'

/** Old targets move a default into the body: `if (limit === void 0)`, or a read of `arguments`. */
const LOWERED_DEFAULT =
  /^[^{]*\{\s*(?:(?:var|let|const)\b[^;]*;\s*)?(?:if \(\w+ === void 0\)|return __awaiter\(this, arguments)|\barguments\.length > \d/

/** Reports what a method cannot do without signatures. Gives whether it can be bound all the same. */
export function checkUnsigned(method: MethodDefinition, plan: RoutePlan): boolean {
  const stop = (message: string): false => {
    plan.plan.report({
      code: 'ROUTE_NO_TYPES',
      subject: method.controller.name,
      message,
      fix: HOW_TO_GET_TYPES,
      site: plan.site?.(),
    })
    return false
  }
  if (plan.isStrict)
    return stop('A strict app needs the declared types of its controllers, and this one was compiled without them.')
  if (method.isStandard && !parameterNames(method.written).every(isContextName)) {
    return stop('It has standard decorators, so only the compile step can say what its parameters are.')
  }
  if (method.parameterAnnotations.length > 0 && LOWERED_DEFAULT.test(String(method.written))) {
    const message = 'It was compiled for an old target, which hides default values, so its parameters are all required.'
    plan.warn('ROUTE_NO_TYPES', message, `Set target to es2022, or pass { optional: true }. Or: ${HOW_TO_GET_TYPES}`)
  }
  return true
}

/**
 * Warns of a parameter that gets the context only because it has no emitted type. It may be declared
 * `Principal | undefined`, and a context passes for one, with an `id` that the client chose.
 */
export function warnOfErased(method: MethodDefinition, index: number, plan: RoutePlan): void {
  const name = parameterNames(method.written)[index]
  if (name === undefined || isContextName(name)) return
  const message = `parameter ${index} has no emitted type, so it gets the Context: is it a union, an interface, or from \`import type\`?`
  plan.warn('ROUTE_NO_TYPES', message, `Declare it Context if that is meant. Otherwise: ${HOW_TO_GET_TYPES}`)
}

/** A parameter with such a name, or that takes such a member out of its value, is taken to want the context, with or without a type. */
function isContextName(name: string): boolean {
  return /^_?(?:context|ctx)$|^\{.*\b(?:req|res|method|params|query|requestBody|rawBody|files|cookies|scope|signal)\b/.test(
    name,
  )
}

/** The value of a default that is a plain literal, as written or as a minifier or a coverage counter leaves it. */
export function literalOf(source: string): unknown {
  const text = /^\(.*\+\+,(.+)\)$/.exec(source)?.[1] ?? source
  if (text === '!0' || text === '!1') return text === '!0'
  if (/^-?\.?\d/.test(text)) {
    const number = Number(text.replaceAll('_', ''))
    return Number.isNaN(number) ? undefined : number
  }
  try {
    return JSON.parse(text.replace(/^'([^'"\\]*)'$/, '"$1"'))
  } catch {
    return undefined
  }
}
