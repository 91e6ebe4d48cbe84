import querystring from 'node:querystring'
import {
  Context,
  HttpError,
  IngressError,
  InjectionToken,
  Scope,
  type Addon,
  type Logger,
  type Plan,
  type Provider,
} from 'ingress'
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
  /** Runs while the wiring is checked, as an addon's does. */
  onPlan?(plan: Plan): void
}

/** What the strategies of this addon say besides. */
export interface OwnStrategy extends Strategy {
  /** Whether its challenge says why a request was refused, with the codes of RFC 6750. */
  hasErrorCodes?: boolean
  /** What to log at the start. These do not stop a strict app. */
  notices?: readonly string[]
}

/** One request's authentication, which runs once however many annotations ask. */
export class Authenticator {
  readonly #strategies: readonly Strategy[]
  readonly #context: Context
  readonly #principal: Principal
  #running: Promise<void> | undefined
  #acceptedBy: OwnStrategy | undefined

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

  /** The headers of a 403, which tell the holder of a token that it is good, but not for this. */
  get forbiddenHeaders(): Record<string, string[]> | undefined {
    const strategy = this.#acceptedBy
    if (!strategy?.hasErrorCodes) return undefined
    return { 'www-authenticate': challengesOf([strategy], () => 'insufficient_scope') }
  }

  async #run(): Promise<void> {
    const refusing: Strategy[] = []
    for (const strategy of this.#strategies) {
      const verdict = await strategy.authenticate(this.#context)
      if (verdict) {
        Object.assign(this.#principal, checked(verdict))
        this.#acceptedBy = strategy
        return
      }
      if (verdict === false) refusing.push(strategy)
    }
    if (refusing.length === 0) return
    const challenges = challengesOf(this.#strategies, (one) => refusing.includes(one) && 'invalid_token')
    throw new HttpError(401, 'The credentials are wrong or have expired', {
      headers: { 'www-authenticate': challenges },
    })
  }
}

/** Every `authentication()` of an app, in the order added. */
const ALL = new InjectionToken<Authentication[]>('authentication()')

const strategiesFor = (all: Authentication[], scope: Scope): readonly Strategy[] => {
  if (new Set(all).size === 1) return all[0].strategies
  const { basePath, path } = scope.get(Context)
  return strategiesAt(basePath + path, all)
}

/** Every `authentication()` brings these same providers, so it does not matter whose the app takes. */
const SERVICES: Provider[] = [
  {
    provide: Principal,
    useFactory: (all: Authentication[], scope: Scope) => new Principal(challengesOf(strategiesFor(all, scope))),
    deps: [ALL, Scope],
  },
  {
    provide: Authenticator,
    useFactory: (all: Authentication[], scope: Scope, context: Context, principal: Principal) =>
      new Authenticator(strategiesFor(all, scope), context, principal),
    deps: [ALL, Scope, Context, Principal],
  },
]

export class Authentication implements Addon {
  readonly singletons: Provider[] = [{ provide: ALL, useValue: this, multi: true }]
  readonly services = SERVICES
  /** The prefixes that it is used under, each from the root of the outermost app. */
  readonly prefixes = new Set<string>()

  constructor(readonly strategies: readonly OwnStrategy[]) {
    if (challengesOf(strategies).some((challenge) => /[^\x20-\x7e]/.test(challenge))) {
      throw new IngressError('APP_INVALID', 'A realm or a challenge goes in a header, so it must be printable ASCII.')
    }
  }

  onPlan(plan: Plan): void {
    for (const strategy of this.strategies) strategy.onPlan?.(plan)
    const own = plan.prefixesOf(this)
    this.notePrefixes(plan)
    const others = plan.addons.filter((addon) => addon instanceof Authentication && addon !== this)
    if (others.some((other) => plan.prefixesOf(other).some((prefix) => own.includes(prefix)))) {
      const message = 'It is used twice for the same paths, and only the later one holds.'
      plan.warn({ code: 'APP_INVALID', subject: 'authentication()', message, fix: 'Give one all the strategies.' })
    }
  }

  start({ logger }: { logger: Logger }): void {
    for (const notice of this.strategies.flatMap(({ notices }) => notices ?? [])) logger.warn(notice)
  }

  notePrefixes(plan: Plan): void {
    for (const prefix of plan.prefixesOf(this)) this.prefixes.add(prefix)
  }

  /** How many segments the longest of its prefixes over a path has, or -1 if none is over it. */
  depthAt(path: string): number {
    const given = segmentsOf(path)
    const over = [...this.prefixes]
      .map(segmentsOf)
      .filter((own) => own.every((segment, index) => segment === given[index]))
    return Math.max(-1, ...over.map(({ length }) => length))
  }
}

/** The strategies of the addon with the longest prefix over a path. Only an app's sole one also holds outside its prefix. */
export function strategiesAt(path: string, all: Authentication[]): readonly Strategy[] {
  const deepest = all.toSorted((a, b) => a.depthAt(path) - b.depthAt(path)).at(-1)
  return deepest && (deepest.depthAt(path) >= 0 || new Set(all).size === 1) ? deepest.strategies : []
}

function challengesOf(strategies: readonly OwnStrategy[], errorOf?: (strategy: Strategy) => string | false): string[] {
  const challenges = strategies.map((strategy) => {
    const { challenge, hasErrorCodes } = strategy
    const error = hasErrorCodes && errorOf?.(strategy)
    return error ? `${challenge}, error="${error}"` : (challenge ?? 'Custom')
  })
  return [...new Set(challenges)]
}

/** Decoded, as prefixes are matched. */
function segmentsOf(path: string): string[] {
  return path
    .split('/')
    .slice(1)
    .map((segment) => querystring.unescape(segment))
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
