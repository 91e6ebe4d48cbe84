import * as library from 'injection-js'
import { IngressError } from './errors.ts'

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
/** What `new Inject(token)` makes. */
export type Inject = library.Inject

/** Gives a constructor's parameter null if nobody provides its token. */
export const Optional: typeof library.Optional = onParameters('Optional', library.Optional)
/** What `new Optional()` makes. */
export type Optional = library.Optional
