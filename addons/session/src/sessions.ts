import { Context, IngressError, Optional, type Addon, type CookieOptions } from 'ingress'
import { Session, type Settings } from './session.ts'
import { MemoryStore, SessionStore } from './store.ts'

/** How sessions are kept. */
export interface SessionOptions {
  /** Of several, the first is used for new sessions and all for existing ones. */
  secret: string | readonly string[] | undefined
  /** The cookie's name. `sid` by default. */
  name?: string
  /** The cookie's attributes. `maxAge` is also how long a session lasts after its last change: a day by default. */
  cookie?: Omit<CookieOptions, 'signed' | 'expires'>
}

/** The addon behind `Session`. It loads a request's session, and saves it before the answer is sent. */
export function sessions({ secret, name = 'sid', cookie }: SessionOptions): Addon {
  const settings: Settings = {
    secrets: [secret ?? []].flat(),
    name,
    cookie: { ...cookie, maxAge: cookie?.maxAge ?? 86_400 },
  }
  if (settings.secrets.length === 0 || !settings.secrets.every(Boolean)) {
    throw new IngressError('APP_INVALID', 'sessions() needs a secret that is not empty.')
  }
  if (!Number.isInteger(settings.cookie.maxAge) || settings.cookie.maxAge < 1) {
    throw new IngressError('APP_INVALID', "A session cookie's maxAge is a whole number of seconds above 0.")
  }
  const memory = new MemoryStore()
  const useFactory = (context: Context, store: SessionStore | null): Session =>
    new Session(context, store ?? memory, settings)

  return {
    services: [{ provide: Session, useFactory, deps: [Context, [new Optional(), SessionStore]] }],
    async middleware(context, next) {
      const session = context.scope.get(Session)
      await session.load()
      try {
        await next()
      } finally {
        await session.save()
      }
    },
  }
}
