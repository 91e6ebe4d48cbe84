import { ConversionError } from '@ingress/convert'
import { pathText } from '@ingress/convert/internal'
import type { InputError } from '@ingress/http'
import type { Input } from './plan-input.ts'

/** A huge body must not buy a huge answer. */
const MAX_ERRORS = 100

/** The errors that came of a converter's failure, and not of a `ConversionError`. */
export const doubtful = new WeakSet<InputError>()

/** Fills in a handler's converted arguments. It gives a promise only if a conversion is asynchronous. */
export type Bind<C> = (carrier: C, args: unknown[]) => Promise<unknown> | undefined

/** Joins a handler's inputs. `refuse` makes the one error that is thrown for all the bad ones. */
export function binderOf<C>(inputs: Input<C>[], refuse: (errors: InputError[], carrier: C) => Error): Bind<C> {
  function bind(carrier: C, args: unknown[], from = 0, errors?: InputError[]): Promise<unknown> | undefined {
    for (let position = from; position < inputs.length; position++) {
      const input = inputs[position]
      try {
        const value = input.take(carrier)
        if (value instanceof Promise) return resume(value, carrier, args, position, errors)
        args[input.index] = value
      } catch (error) {
        errors = withRefusal(errors, input, error)
      }
    }
    if (errors) throw refuse(errors, carrier)
    return undefined
  }

  async function resume(value: Promise<unknown>, carrier: C, args: unknown[], position: number, errors?: InputError[]) {
    try {
      args[inputs[position].index] = await value
    } catch (error) {
      errors = withRefusal(errors, inputs[position], error)
    }
    await bind(carrier, args, position + 1, errors)
  }
  return bind
}

function withRefusal(errors: InputError[] = [], { info }: Input<never>, error: unknown): InputError[] {
  if (!(error instanceof ConversionError)) throw error
  const own = error.issues.slice(0, MAX_ERRORS)
  return [
    ...errors,
    ...own.map(({ path, message, isDoubtful }) => {
      const one = { in: info.in, name: pathText(info.name ?? '', path), message }
      if (isDoubtful) doubtful.add(one)
      return one
    }),
  ]
}
