import {
  createAnnotationFactory,
  HttpError,
  IngressError,
  type Annotator,
  type Context,
  type RouteInfo,
  type Token,
} from 'ingress'
import { Authentication, Authenticator } from './authentication.ts'
import { Principal } from './principal.ts'

type Next = () => Promise<unknown>
type Predicate = (principal: Principal, context: Context) => unknown

interface Operation {
  security?: object[]
  responses: Record<string, unknown>
}

const PROBLEM = { 'application/problem+json': { schema: { $ref: '#/components/schemas/Problem' } } }
const FORBIDDEN = { description: 'The caller may not do this', content: PROBLEM }

function forbidden(): HttpError {
  return new HttpError(403, 'You may not do this')
}

class AuthenticateAnnotation {
  readonly name: string
  readonly requires: Token[] = [Principal]
  readonly #required: boolean

  constructor({ optional = false }: { optional?: boolean } = {}) {
    this.name = optional ? 'Authenticate(optional)' : 'Authenticate'
    this.#required = !optional
  }

  async middleware(context: Context, next: Next): Promise<unknown> {
    await context.scope.get(Authenticator).authenticate(this.#required)
    return next()
  }

  describeOperation(operation: Operation, route: RouteInfo, addScheme: (scheme: object) => string): void {
    const strategies = route.addons().findLast((addon) => addon instanceof Authentication)?.strategies ?? []
    const ways = strategies.flatMap(({ securityScheme }) =>
      securityScheme ? [{ [addScheme(securityScheme)]: [] }] : [],
    )
    operation.security = this.#required ? ways : (operation.security ?? [{}, ...ways])
    operation.responses[401] = { description: 'The credentials are missing or wrong', content: PROBLEM }
  }
}

class AuthorizeAnnotation extends AuthenticateAnnotation {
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
    if (!(await this.#allows(principal, context))) throw forbidden()
    return next()
  }

  override describeOperation(operation: Operation, route: RouteInfo, addScheme: (scheme: object) => string): void {
    super.describeOperation(operation, route, addScheme)
    operation.responses[403] = FORBIDDEN
  }
}

type GuardClass = abstract new (...args: any[]) => { allow(context: Context): unknown }

class GuardAnnotation {
  readonly name: string
  readonly requires: [GuardClass]

  constructor(guard: GuardClass) {
    this.name = `Guard(${guard?.name})`
    this.requires = [guard]
  }

  async middleware(context: Context, next: Next): Promise<unknown> {
    const { scope } = context
    if (scope.has(Authenticator)) await scope.get(Authenticator).authenticate(false)
    if (!(await scope.get(this.requires[0]).allow(context))) throw forbidden()
    return next()
  }

  describeOperation(operation: Operation): void {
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
