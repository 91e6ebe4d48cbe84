import type { Plan } from '@ingress/core'
import type { ErrorCode, Token } from '@ingress/di'
import type { Site } from '@ingress/di/internal'
import type { Context } from '@ingress/http'

/** The app's plan as one route sees it: what is reported here names the route's handler and where it was registered. */
export class RoutePlan {
  constructor(
    readonly plan: Plan,
    readonly handler: string,
    readonly site: Site | undefined,
  ) {}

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
    const subject = part ? `${this.handler}, ${part}` : this.handler
    this.plan.report({ code, subject, message, fix, site: this.site?.() })
  }

  warn(message: string): void {
    this.plan.app.logger.warn(`${this.handler}: ${message}`)
  }
}
