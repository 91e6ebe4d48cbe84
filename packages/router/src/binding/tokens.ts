import type { Token } from '@ingress/di'
import { nameOf, type ParameterSignature } from '@ingress/di/internal'
import type { RoutePlan } from '../route-plan.ts'

/** The token of a parameter that is declared `Inject<typeof TOKEN>`. Undefined leaves it with no value. */
export function injectedToken({ inject, optional, text }: ParameterSignature, plan: RoutePlan): Token | undefined {
  const token = inject!.load?.() as Token | undefined
  if (token !== undefined) return optional && !plan.provides(token) ? undefined : token
  const fix = 'Export the token from the file that declares it, and import it as a value.'
  plan.report('DI_NO_METADATA', `The token of ${text} cannot be reached at run time.`, fix)
  return undefined
}

/** Warns of a parameter that its sender would fill in, although its type is what a provided token gives. */
export function warnOfProvidedType(
  { name, text, typeKey }: ParameterSignature,
  marker: 'Query' | 'Body',
  level: 'warn' | 'note',
  plan: RoutePlan,
): void {
  const token = typeKey && plan.plan.app.container.registry.tokenOfType(typeKey)
  if (!token) return
  const message = `\`${name ?? 'A parameter'}: ${text}\` is not injected, although the token "${nameOf(token)}" provides that type.`
  plan[level](
    'ROUTE_INVALID',
    message,
    `Write Inject<typeof TOKEN> to inject it, or ${marker}<${text}> to let the client send it.`,
  )
}
