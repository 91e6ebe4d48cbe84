import {
  awaitsNext,
  checkOptions,
  Context,
  IngressError,
  InjectionToken,
  Optional,
  type Addon,
  type CookieOptions,
  type Middleware,
  type OptionRule,
} from 'ingress'
import { CookieSession, type Settings } from './cookie-session.ts'
import { SESSION, within } from './in-force.ts'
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

/** Whether a value can stand in a `Set-Cookie` header as it is. */
const isAttribute = (value: unknown): boolean => !value || (typeof value === 'string' && /^[ -:<-~]*$/.test(value))

const RULES: Record<keyof SessionOptions, OptionRule> = {
  // It is checked apart, so that no error shows it.
  secret: 'any',
  name: (value) => typeof value === 'string' && /^[!-:<>-~]+$/.test(value),
  cookie: 'any',
}

const COOKIE_RULES: Record<keyof Required<SessionOptions>['cookie'], OptionRule> = {
  maxAge: (value) => value === null || (Number.isInteger(value) && value >= 1 && Number.isSafeInteger(value * 1000)),
  domain: isAttribute,
  path: isAttribute,
  httpOnly: 'any',
  secure: 'any',
  sameSite: (value) => !value || value === true || /^(lax|strict|none)$/i.test(value),
  partitioned: 'any',
}

/** Each addon's cookie and in-process store. */
const keepers = new WeakMap<object, { owner: string; memory: MemoryStore }>()

/** The addon behind `Session`. It loads a request's session, and saves it before the answer is sent. */
export function sessions(options: SessionOptions): Addon {
  const checks = [
    checkOptions('sessions()', options, RULES),
    checkOptions('the cookie of sessions()', options?.cookie ?? undefined, COOKIE_RULES),
  ]
  const settings = settingsOf(options ?? {})
  const keeper = { owner: settings.owner, memory: new MemoryStore() }
  const token = new InjectionToken<CookieSession>(`session ${settings.name}`)
  const useFactory = (context: Context, store: SessionStore | null): CookieSession =>
    new CookieSession(context, store ?? keeper.memory, settings)

  const addon: Addon = {
    services: [SESSION, { provide: token, useFactory, deps: [Context, [new Optional(), SessionStore]] }],
    onPlan(plan) {
      for (const check of checks) check(plan)
      const first = plan.addons.map((one) => keepers.get(one)).find((other) => other?.owner === keeper.owner)
      if (!first || first === keeper) return
      // A client has one value for the cookie, so they share a store in one process as they would on Redis.
      keeper.memory = first.memory
      plan.warn({
        code: 'APP_INVALID',
        subject: 'sessions()',
        message: `Two of them use the cookie "${settings.name}", so each opens or replaces the other's sessions.`,
        fix: 'Give each its own name. To share a session, use one addon under both prefixes.',
      })
    },
    middleware: awaitsNext<Middleware>((context, next) => within(context, token, next)),
  }
  keepers.set(addon, keeper)
  return addon
}

function settingsOf({ secret, name = 'sid', cookie }: SessionOptions): Settings {
  const secrets = [secret ?? []].flat()
  const isKey = (one: unknown): boolean => Boolean(one) && (typeof one === 'string' || typeof one === 'object')
  if (secrets.length === 0 || !secrets.every(isKey)) {
    throw new IngressError('APP_INVALID', 'sessions() needs a secret that is not empty.')
  }
  const owner = `${name};${cookie?.path ?? '/'}`
  return { secrets, name, owner, cookie: { ...cookie, maxAge: cookie?.maxAge ?? 86_400 } }
}
