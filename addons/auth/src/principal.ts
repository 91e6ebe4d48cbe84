import { HttpError } from 'ingress'

/** Who a strategy says the caller is. */
export interface Identity {
  id: string | number
  roles?: readonly string[]
  claims?: Record<string, unknown>
}

/** The caller of a request. It is anonymous until an auth annotation has run and found credentials that hold. */
export class Principal {
  static readonly providedBy: string = "app.use(authentication(…)) from 'ingress/auth'"

  /** Undefined for an anonymous caller. */
  readonly id: string | undefined = undefined
  readonly roles: readonly string[] = []
  readonly claims: Readonly<Record<string, unknown>> = {}
  readonly #challenges: readonly string[]

  /** @internal */
  constructor(challenges: readonly string[] = []) {
    this.#challenges = challenges
  }

  /** The caller's id. For an anonymous caller, this is a 401. */
  requireId(): string {
    if (this.id !== undefined) return this.id
    throw new HttpError(401, 'This needs credentials', { headers: { 'www-authenticate': this.#challenges } })
  }
}
