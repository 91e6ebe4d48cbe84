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

/** The prototypes of a class and of its bases, its own first. */
export function prototypesOf(type: Function): object[] {
  const prototypes: object[] = []
  for (let at = prototypeOf(type); at && at !== Object.prototype; at = Object.getPrototypeOf(at)) prototypes.push(at)
  return prototypes
}

/** A class and the wrappers that decorators put in its place, which all share one prototype. Found among a subclass's bases. */
export function constructorsOf(type: Function, prototype: object): Function[] {
  const found: Function[] = Object.hasOwn(prototype, 'constructor') ? [Reflect.get(prototype, 'constructor')] : []
  for (let owner = type; owner && prototypeOf(owner); owner = Object.getPrototypeOf(owner)) {
    if (!found.includes(owner) && prototypeOf(owner) === prototype) found.push(owner)
  }
  return found
}

/** Every class has a shape of its own, so `type.prototype` would fill an inline cache that is never used again. */
function prototypeOf(type: Function): object | undefined {
  return Reflect.get(type, 'prototype')
}
