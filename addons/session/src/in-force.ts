import { Context, Scope, type Provider, type Token } from 'ingress'
import type { CookieSession } from './cookie-session.ts'
import { Session } from './session.ts'

/** A request's pass through one `sessions()`, whose own provider is `token`. */
interface Pass {
  token: Token
  session: CookieSession
  isRunning: boolean
}

/** In the order entered. */
const passes = new WeakMap<Context, Pass[]>()

/** The one provider that every `sessions()` brings. */
export const SESSION: Provider = {
  provide: Session,
  useFactory: (context: Context, scope: Scope) => new Session(() => inForce(context, scope)),
  deps: [Context, Scope],
}

/** Runs what is below a `sessions()` with its session in force. */
export async function within(context: Context, token: Token<CookieSession>, next: () => unknown): Promise<void> {
  const earlier = passes.get(context) ?? []
  const pass = { token, session: context.scope.get(token), isRunning: true }
  // One addon can stand under two prefixes that both match.
  const isFirst = !earlier.some(({ session }) => session === pass.session)
  if (isFirst) await pass.session.load()
  passes.set(context, [...earlier, pass])
  try {
    await next()
  } finally {
    pass.isRunning = false
    if (isFirst) await pass.session.save()
  }
}

/**
 * The innermost that is running, of those in the scope's app and its hosts. Once all have finished, a stream or a socket
 * goes on seeing the one that its handler saw.
 */
function inForce(context: Context, scope: Scope): CookieSession {
  const visible = passes.get(context)?.filter(({ token }) => scope.has(token)) ?? []
  const pass = visible.findLast(({ isRunning }) => isRunning) ?? visible.at(-1)
  if (!pass) throw new Error('The session is used outside the sessions() middleware. Add that earlier.')
  return pass.session
}
