/** The key under which a context may have a `Referee`. */
export const REFEREE: unique symbol = Symbol('referee')

/** What a chain asks of a context that knows what an answer is. */
export interface Referee<C> {
  /** A middleware has finished with a value, and without calling `next`. It may throw. */
  stopped(context: C, value: unknown): void
  isAnswered(context: C): boolean
  /** A middleware is about to hear of an error from its `next`, or with none, has got over one. */
  failing(context: C, rising: { error: unknown } | undefined): void
  /** Something has gone wrong where nobody is waiting any more. */
  lost(context: C, error: unknown, message: string): void
}

export function refereeOf<C>(context: C): Referee<C> | undefined {
  return (context as { [REFEREE]?: Referee<C> } | undefined)?.[REFEREE]
}
