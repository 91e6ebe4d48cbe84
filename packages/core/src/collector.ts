import { IngressError } from '@ingress/di'
import { siteOf, type Class, type Site } from '@ingress/di/internal'
import { isDecoratorContext, seeClass } from './annotations.ts'

/** A class decorator that registers its class. It works with or without parentheses, and as a plain call. */
export interface Collector<Options extends unknown[] = []> {
  <T extends Class>(type: T, context?: ClassDecoratorContext): T
  (...options: Options): <T extends Class>(type: T, context?: ClassDecoratorContext) => T
}

export function collector<Options extends unknown[] = []>(
  register: (type: Class, site: Site, ...options: Options) => void,
): Collector<Options> {
  return function collect(...args: unknown[]): unknown {
    // A standard decorator is called by one helper, and a legacy one through up to three.
    const site = siteOf(collect, isDecoratorContext(args[1]) ? 2 : 4)
    const apply = (type: Class, context: unknown, ...options: unknown[]): Class => {
      seeClass(type, context)
      register(type, site, ...(options as Options))
      return type
    }
    if (typeof args[0] === 'function') return apply(args[0] as Class, args[1])
    if (args.length > 0 && typeof args[0] !== 'string') {
      const message = `Only a class can be registered this way, got ${typeof args[0]}.`
      throw new IngressError('APP_INVALID', `${message} Other providers go in the singletons or services list.`)
    }
    return (type: Class, context: unknown) => apply(type, context, ...args)
  } as Collector<Options>
}
