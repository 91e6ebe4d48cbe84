import type { InjectionToken } from 'injection-js'

/** A class that can be built with `new`. */
export type Class<T = unknown> = new (...args: any[]) => T

/** What a provider is asked for by: a class, an `InjectionToken`, a string or a symbol. */
export type Token<T = unknown> =
  InjectionToken<T> | (abstract new (...args: any[]) => T) | (Function & { prototype: T }) | string | symbol

/** A class, or a recipe for the value of a token. */
export type Provider =
  | Class
  | ({ provide: Token; multi?: boolean } & (
      | { useClass: Class | Function }
      | { useValue: unknown }
      | { useExisting: Token }
      | { useFactory: (...deps: any[]) => unknown; deps?: readonly unknown[] }
    ))

/** How long an instance lives: as long as the container, or as long as one scope. */
export type Lifetime = 'singleton' | 'service'

/** A token's name, for messages. */
export function nameOf(token: unknown): string {
  if (typeof token === 'function') return token.name || '(anonymous class)'
  return String(token).replace(/^InjectionToken /, '')
}

/** A class and the wrappers that decorators put in its place, which all share one prototype. Found among a subclass's bases. */
export function constructorsOf(type: Function, prototype: object): Function[] {
  const found = new Set<Function>(Object.hasOwn(prototype, 'constructor') ? [prototype.constructor] : [])
  for (let owner = type; owner?.prototype; owner = Object.getPrototypeOf(owner)) {
    if (owner.prototype === prototype) found.add(owner)
  }
  return [...found]
}
