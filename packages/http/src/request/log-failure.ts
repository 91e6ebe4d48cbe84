import { logError } from '@ingress/core/internal'
import type { Context } from './context.ts'

/** Logs an error with the request that it came of. */
export function logFailure(context: Context, err: unknown, message: string): void {
  const { method, basePath, path, route } = context
  logError(
    () => context.log,
    { err, method, path: basePath + path, route: route?.path, handler: route?.handler },
    message,
  )
}
