import { IngressError } from './errors.ts'
import * as library from './libraries.ts'
import type { Lifetime, Token } from './tokens.ts'

/** On anything but a parameter, injection-js's decorator does nothing, or throws a TypeError that says nothing. */
function onParameters<T extends Function>(name: string, factory: T): T {
  return new Proxy(factory, {
    apply(_factory, _self, args) {
      const decorate = factory(...args)
      const checked = (target: object, key: unknown, position: unknown): void => {
        if (typeof position === 'number') return void decorate(target, key, position)
        const fix = "Put it on a constructor's parameter, or list the token in `static inject = [...]`."
        throw new IngressError('APP_INVALID', `@${name} works only on a parameter. ${fix}`)
      }
      return Object.assign(checked, decorate)
    },
  })
}

/** Names the token of a constructor's parameter. */
export const Inject: typeof library.Inject = onParameters('Inject', library.Inject)
/** As `Inject<typeof TOKEN>`, a parameter that gets a token's value. Alone, what `new Inject(token)` makes. */
export type Inject<T = never> = [T] extends [never] ? library.Inject : ValueOf<T>

type ValueOf<T> = T extends Token<infer Value> ? Value : unknown

/** Gives a constructor's parameter null if nobody provides its token. */
export const Optional: typeof library.Optional = onParameters('Optional', library.Optional)
/** What `new Optional()` makes. */
export type Optional = library.Optional

const lifetimes = new WeakMap<object, Lifetime>()

/** Has the compiler record what a class's constructor needs. With a `lifetime`, `discover` also registers the class. */
export const Injectable: typeof library.Injectable & ((options: { lifetime?: Lifetime }) => any) = new Proxy(
  library.Injectable,
  {
    apply(factory, _self, [options]) {
      const decorate = factory()
      const { lifetime } = Object(options)
      if (lifetime === undefined) return decorate
      if (lifetime !== 'singleton' && lifetime !== 'service') {
        throw new IngressError(
          'APP_INVALID',
          `A lifetime is 'singleton' or 'service', got ${JSON.stringify(lifetime)}.`,
        )
      }
      return (type: Function) => {
        lifetimes.set(type.prototype, lifetime)
        return decorate(type)
      }
    },
  },
)
/** What `new Injectable()` makes. */
export type Injectable = library.Injectable

/** The `lifetime` that a class gave to `@Injectable`, if any. */
export function declaredLifetime(type: Function): Lifetime | undefined {
  return lifetimes.get(type.prototype)
}
