import type { Step } from '@ingress/core/internal'
import type { Context } from '@ingress/http'
import { statusOf } from '@ingress/http/internal'

/** The method that a CORS preflight asks about, if the request is one and nothing has answered it. */
export function preflightMethod(context: Context): string | undefined {
  const isOpen =
    context.method === 'OPTIONS' && context.header('origin') && !context.getHeader('access-control-allow-origin')
  return isOpen ? context.header('access-control-request-method') : undefined
}

/**
 * Shows a preflight to the middleware of the route that it asks about, where a `cors()` may stand. A preflight has no
 * credentials, so a guard's refusal only ends the showing.
 */
export async function showPreflight(context: Context, middleware: Step<Context>): Promise<void> {
  try {
    await middleware(context)
  } catch (error) {
    if (statusOf(error) >= 500) throw error
  }
  context.body = undefined
}
