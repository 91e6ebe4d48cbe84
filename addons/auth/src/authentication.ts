import { Context, IngressError, type Addon, type Provider } from 'ingress'
import { Principal, type Identity } from './principal.ts'

/** An identity for credentials that hold, false for ones that do not, and undefined if there are none of its kind. */
export type Verdict = Identity | false | null | undefined

/** One way to find out who is calling. */
export interface Strategy {
  authenticate(context: Context): Verdict | Promise<Verdict>
  /** Its entry in `WWW-Authenticate`. */
  challenge?: string
  /** Its OpenAPI security scheme. */
  securityScheme?: Record<string, unknown>
}

/** One request's authentication, which runs once however many annotations ask. */
export class Authenticator {
  readonly #strategies: readonly Strategy[]
  readonly #context: Context
  readonly #principal: Principal
  #running: Promise<void> | undefined

  constructor(strategies: readonly Strategy[], context: Context, principal: Principal) {
    this.#strategies = strategies
    this.#context = context
    this.#principal = principal
  }

  /** Fills in the principal. Credentials that do not hold are a 401, even where none are required. */
  async authenticate(required: boolean): Promise<Principal> {
    await (this.#running ??= this.#run())
    if (required) this.#principal.requireId()
    return this.#principal
  }

  async #run(): Promise<void> {
    let refused = false
    for (const strategy of this.#strategies) {
      const verdict = await strategy.authenticate(this.#context)
      if (verdict) return void Object.assign(this.#principal, checked(verdict))
      refused ||= verdict === false
    }
    if (refused) throw this.#principal.refusal('The credentials are wrong or have expired')
  }
}

export class Authentication implements Addon {
  readonly services: Provider[]

  constructor(readonly strategies: readonly Strategy[]) {
    const useFactory = (context: Context, principal: Principal): Authenticator =>
      new Authenticator(strategies, context, principal)
    const challenges = [...new Set(strategies.map(({ challenge }) => challenge ?? 'Custom'))]
    if (challenges.some((challenge) => /[^\x20-\x7e]/.test(challenge))) {
      throw new IngressError('APP_INVALID', 'A realm or a challenge goes in a header, so it must be printable ASCII.')
    }
    this.services = [
      { provide: Principal, useFactory: () => new Principal(challenges) },
      { provide: Authenticator, useFactory, deps: [Context, Principal] },
    ]
  }
}

/** The addon behind the auth annotations. It tries the strategies in order, and the first to accept wins. */
export function authentication(...strategies: (Strategy | Strategy['authenticate'])[]): Addon {
  const all = strategies.map((strategy) => (typeof strategy === 'function' ? { authenticate: strategy } : strategy))
  if (all.length === 0 || all.some((strategy) => typeof strategy?.authenticate !== 'function')) {
    throw new IngressError('APP_INVALID', 'authentication() takes one or more strategies, such as bearer({ secret }).')
  }
  return new Authentication(all)
}

function checked({ id, roles = [], claims = {} }: Identity): Pick<Principal, 'id' | 'roles' | 'claims'> {
  // A string of roles would pass `includes` for any part of itself.
  if ((typeof id !== 'number' && (typeof id !== 'string' || id === '')) || !Array.isArray(roles)) {
    throw new TypeError('A strategy must accept a caller with { id, roles?, claims? }, where roles is a list.')
  }
  return { id: String(id), roles, claims }
}
