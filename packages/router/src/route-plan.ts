import type { Plan } from '@ingress/core'
import type { ErrorCode, Problem, Token } from '@ingress/di'
import type { Site } from '@ingress/di/internal'
import type { Context } from '@ingress/http'

/** The app's plan as one route sees it: what is reported here names the route's handler and where it was registered. */
export class RoutePlan {
  constructor(
    readonly plan: Plan,
    readonly handler: string,
    readonly site: Site | undefined,
    /** The `file:line` of the handler, where there are signatures. */
    readonly declaredAt?: string,
  ) {}

  get isStrict(): boolean {
    return this.plan.app.isStrict
  }

  provides(token: Token): boolean {
    return this.plan.provides(token)
  }

  /** A function that gives a token's value for a request. A token that nobody provides is reported. */
  provider<T>(token: Token<T>): (context: Context) => T {
    const resolve = this.plan.resolver(token, this.handler, this.site)
    return (context) => resolve(context.scope)
  }

  /** `part` narrows the problem to a part of the route, such as a parameter. */
  report(code: ErrorCode, message: string, fix: string, part?: string): void {
    this.plan.report(this.#problem(code, message, fix, part))
  }

  /** Logs a warning, or under `strict` stops the start. */
  warn(code: ErrorCode, message: string, fix: string, part?: string): void {
    this.plan.warn(this.#problem(code, message, fix, part))
  }

  /** Logs a warning, even under `strict`. */
  note(code: ErrorCode, message: string, fix: string, part?: string): void {
    this.plan.note(this.#problem(code, message, fix, part))
  }

  #problem(code: ErrorCode, message: string, fix: string, part?: string): Problem {
    return { code, subject: part ? `${this.handler}, ${part}` : this.handler, message, fix, site: this.site?.() }
  }
}
