/** The key under which a context may have `ChainHooks`. */
export const CHAIN_HOOKS: unique symbol = Symbol('chain hooks')

/** How a chain of middleware, which knows no protocol, asks a context whether it is answered and tells it of errors. */
export interface ChainHooks<C> {
  /** A middleware has finished with a value, and without calling `next`. It may throw. */
  stopped(context: C, value: unknown): void
  isAnswered(context: C): boolean
  /** A middleware's `next` is about to reject with this error. Undefined means that the middleware has caught it. */
  failing(context: C, pending: { error: unknown } | undefined): void
  /** How many mounts the context is inside. */
  depthOf(context: C): number
  /** A middleware has finished while the work below it goes on. If it failed, `depth` is that at which it began. */
  outlived(context: C, work: PromiseLike<unknown>, depth?: number): void
  /** Something has gone wrong where nobody is waiting any more. */
  lost(context: C, error: unknown, message: string): void
}

export function hooksOf<C>(context: C): ChainHooks<C> | undefined {
  return (context as { [CHAIN_HOOKS]?: ChainHooks<C> } | undefined)?.[CHAIN_HOOKS]
}
