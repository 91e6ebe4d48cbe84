import type { Problem, Scope, Token } from '@ingress/di'
import { missingProvider, nameOf, type Class, type Site } from '@ingress/di/internal'
import type { TypeConverterEntry } from './addon.ts'
import type { Ingress } from './ingress.ts'

/** What an addon sees of its app while the wiring is checked, and where it reports mistakes. */
export class Plan {
  /** @internal */
  readonly app: Ingress<any>
  /** @internal The whole prefix that the app is mounted under. */
  readonly prefix: string
  /** @internal What the plans of a host and its mounted apps gather together. */
  readonly shared: { problems: Problem[]; excused: Set<unknown> }

  /** @internal */
  constructor(app: Ingress<any>, prefix: string, shared: Plan['shared']) {
    this.app = app
    this.prefix = prefix
    this.shared = shared
  }

  /** The app's controllers, its addons' too. */
  get controllers(): Class[] {
    return [...new Set(this.app.entries.flatMap(({ addon }) => addon.controllers ?? []))]
  }

  /** The app's converters in the order registered, after those of the apps it is mounted in. */
  typeConverters: readonly TypeConverterEntry[] = []

  /** Whether the app can provide a token. */
  provides(token: Token): boolean {
    return this.app.container.registry.find(token) !== undefined
  }

  /** A function that gives a token's value in a scope. If nobody provides it, that is reported against `neededBy`. */
  resolver<T>(token: Token<T>, neededBy: string, site?: Site): (scope: Scope) => T {
    const resolve = this.app.container.registry.find(token)?.resolve
    if (!resolve) {
      this.report({ ...missingProvider(token), subject: `${neededBy} -> ${nameOf(token)}`, site: site?.() })
    }
    return (scope) => resolve!(scope.root) as T
  }

  /** Stops the start, once every other problem has been found too. */
  report(problem: Problem): void {
    this.shared.problems.push(problem)
  }
}
