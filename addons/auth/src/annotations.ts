import {
  awaitsNext,
  checkOptions,
  createAnnotationFactory,
  Reply,
  HttpError,
  IngressError,
  type Annotator,
  type Context,
  type MethodDefinition,
  type Plan,
  type RouteInfo,
  type Token,
} from 'ingress'
import { Authentication, Authenticator, strategiesAt } from './authentication.ts'
import { Principal } from './principal.ts'
import { lifts, likelyRoute, PublicAnnotation } from './public.ts'

type Next = () => Promise<unknown>
type Predicate = (principal: Principal, context: Context) => unknown

interface Operation {
  security?: object[]
  responses: Record<string, unknown>
}

const PROBLEM = { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } }
const UNAUTHORIZED = { description: 'The credentials are wrong', content: PROBLEM }
const FORBIDDEN = { description: 'The caller may not do this', content: PROBLEM }

function forbidden({ scope }: Context): HttpError {
  const headers = scope.has(Authenticator) ? scope.get(Authenticator).forbiddenHeaders : undefined
  return new HttpError(403, 'You may not do this', { headers })
}

/** An app's routes share one list of its addons, which may be thousands long. */
const found = new WeakMap<object, Authentication[]>()

function authenticationsOf(route: RouteInfo): Authentication[] {
  const addons = route.addons()
  if (!found.has(addons))
    found.set(
      addons,
      addons.filter((addon) => addon instanceof Authentication),
    )
  return found.get(addons)!
}

class AuthenticateAnnotation {
  static {
    awaitsNext(this.prototype.middleware)
  }

  readonly name: string
  readonly requires: Token[] = [Principal]
  readonly prepares: Token[] = [Principal]
  readonly onPlan: (plan: Plan) => void
  readonly #required: boolean

  constructor(options: { optional?: boolean } = {}) {
    if (typeof options === 'function')
      throw new IngressError('APP_INVALID', '@Authenticate needs parentheses after its name.')
    this.onPlan = checkOptions('@Authenticate', options, { optional: 'any' })
    const { optional = false } = options
    this.name = optional ? 'Authenticate(optional)' : 'Authenticate'
    this.#required = !optional
  }

  async middleware(context: Context, next: Next): Promise<unknown> {
    try {
      await context.scope.get(Authenticator).authenticate(this.#required)
    } catch (refusal) {
      if (!this.#isLifted(likelyRoute(context))) throw refusal
      // Later middleware may change the path, or answer in the route's place. Then the refusal stands.
      const insist = (): void => {
        if (!this.#isLifted(context.route)) throw refusal
      }
      context.beforeRoute(insist)
      return next().then(insist)
    }
    return next()
  }

  #isLifted(route: RouteInfo | undefined): boolean {
    return !(this instanceof AuthorizeAnnotation) && lifts(route, this)
  }

  /** Runs for each route that it stands on. */
  onRoute(route: RouteInfo, plan: Plan): void {
    const methods = this.#isLifted(route) && route.controller ? plan.methodsOf(route.controller) : []
    const isTorn = ({ methodAnnotations: own }: MethodDefinition): boolean =>
      own.includes(this) && own.some((one) => one instanceof PublicAnnotation)
    if (methods.some(isTorn)) {
      plan.report({
        code: 'ROUTE_INVALID',
        subject: route.handler,
        message: 'It has both @Authenticate and @Public.',
        fix: 'Keep one.',
      })
    }
    const all = authenticationsOf(route)
    for (const one of all) one.notePrefixes(plan)
    if (all.length === 0 || all.some((one) => one.depthAt(route.path) >= 0)) return
    const message = 'It needs credentials, but is outside the prefix of every authentication().'
    plan.warn({
      code: 'ROUTE_INVALID',
      subject: route.handler,
      message,
      fix: 'Add one for its path, or one with no prefix.',
    })
  }

  describeOperation(operation: Operation, route: RouteInfo, addScheme: (scheme: object) => string): void {
    if (this.#isLifted(route)) return
    const ways = strategiesAt(route.path, authenticationsOf(route)).map(({ securityScheme, challenge }) => ({
      [addScheme(securityScheme ?? { type: 'http', scheme: challenge?.split(' ')[0].toLowerCase() ?? 'custom' })]: [],
    }))
    operation.security = this.#required ? ways : (operation.security ?? [{}, ...ways])
    operation.responses[401] = { description: 'The credentials are missing or wrong', content: PROBLEM }
  }
}

class AuthorizeAnnotation extends AuthenticateAnnotation {
  static {
    awaitsNext(this.prototype.middleware)
  }

  override readonly name: string
  readonly #allows: Predicate

  constructor(...rules: string[] | [Predicate]) {
    super()
    const [first] = rules
    const isPredicate = rules.length === 1 && typeof first === 'function' && !/^class\b/.test(String(first))
    if (!isPredicate && rules.some((role) => typeof role !== 'string')) {
      throw new IngressError('APP_INVALID', '@Authorize(…) takes the names of roles, or one predicate.')
    }
    this.name = `Authorize(${isPredicate ? first.name || 'predicate' : rules.join(', ')})`
    this.#allows = isPredicate
      ? first
      : ({ roles }) => rules.length === 0 || rules.some((role) => roles.includes(role as string))
  }

  override async middleware(context: Context, next: Next): Promise<unknown> {
    const principal = await context.scope.get(Authenticator).authenticate(true)
    assertAllowed(await this.#allows(principal, context), context)
    return next()
  }

  override describeOperation(operation: Operation, route: RouteInfo, addScheme: (scheme: object) => string): void {
    super.describeOperation(operation, route, addScheme)
    operation.responses[403] = FORBIDDEN
  }
}

/** An error or an answer is truthy, but a guard that gives one means to refuse. */
function assertAllowed(verdict: unknown, context: Context): void {
  if (verdict instanceof Error) throw verdict
  const isAnswer = verdict instanceof Reply || Object(verdict)[Symbol.toStringTag] === 'Response'
  if (!verdict || isAnswer) throw forbidden(context)
}

type GuardClass = abstract new (...args: any[]) => { allow(context: Context): unknown }

class GuardAnnotation {
  static {
    awaitsNext(this.prototype.middleware)
  }

  readonly name: string
  readonly requires: [GuardClass]
  readonly prepares: Token[] = [Principal]

  constructor(guard: GuardClass) {
    this.name = `Guard(${guard?.name})`
    this.requires = [guard]
  }

  async middleware(context: Context, next: Next): Promise<unknown> {
    const { scope } = context
    if (scope.has(Authenticator)) await scope.get(Authenticator).authenticate(false)
    assertAllowed(await scope.get(this.requires[0]).allow(context), context)
    return next()
  }

  describeOperation(operation: Operation, route: RouteInfo): void {
    // Credentials that do not hold are refused before the guard is asked.
    if (authenticationsOf(route).length > 0) operation.responses[401] ??= UNAUTHORIZED
    operation.responses[403] = FORBIDDEN
  }
}

/** Answers 401 unless a strategy accepts the caller. With `optional`, a caller with no credentials passes too. */
export const Authenticate: (options?: { optional?: boolean }) => Annotator =
  createAnnotationFactory(AuthenticateAnnotation)

/** Authenticates, then answers 403 unless the caller has one of the roles, or the predicate holds. */
export const Authorize: (...rules: string[] | [Predicate]) => Annotator = createAnnotationFactory(AuthorizeAnnotation)

/** Answers 403 unless `allow(context)` holds, on the instance of a provider class from the request's scope. */
export const Guard: (guard: GuardClass) => Annotator = createAnnotationFactory(GuardAnnotation)
