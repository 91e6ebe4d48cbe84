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
