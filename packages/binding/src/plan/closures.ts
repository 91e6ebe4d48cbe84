// All of binding that runs for a request, a message or a job. Each function here makes a closure, once, at the start.
import { ConversionError, type Issue } from '@ingress/convert'
import { freshCopy, issuesOf, pathText, REQUIRED } from '@ingress/convert/internal'
import type { Scope } from '@ingress/di'
import type { HandlerPlan } from '../handler-plan.ts'
import type { Input, Supplied } from '../parameter.ts'
import type { Conversion } from './conversion.ts'

/** Where one input's raw value is found. */
export interface Source<C> {
  /** Gives undefined if the value is absent, and an array if it was given several times. */
  read(carrier: C): unknown
  /** Whether the value came as text, where an array is a key that was given several times and not a value of its own. */
  isText(carrier: C): boolean
  /** Whether `read` may give a promise. */
  mayWait?: boolean
}

/** How one argument is made. */
export type Step<C, P> = { parameter: P; take: Take<C> }

/** Gives a handler's arguments. It gives a promise only if one of them must be waited for. */
export type Bind<C> = (carrier: C) => Args

/** Makes the one error for all the bad inputs. They `mayPass` if all that went wrong is that converters failed. */
export type Refuse<C> = (errors: InputError[], carrier: C, mayPass: boolean) => Error

/** One bad input: its source, its name there, and what is wrong with it. */
export interface InputError {
  in: string
  name: string
  message: string
}

type Take<C> = (carrier: C) => unknown
type Args = unknown[] | Promise<unknown[]>
type Refused = { input: Input; issue: Issue }

/** A huge body must not buy a huge answer. */
const MAX_ERRORS = 100

/** Converts every input, and only if all are good asks for what the app supplies. */
export function binderOf<C>(inputs: Step<C, Input>[], supplied: Step<C, Supplied>[], refuse: Refuse<C>): Bind<C> {
  const count = inputs.length + supplied.length

  function convert(carrier: C, args: unknown[], from: number, refused?: Refused[]): Args {
    for (let at = from; at < inputs.length; at++) {
      const { parameter, take } = inputs[at]
      try {
        const value = take(carrier)
        if (value instanceof Promise) return convertLater(value, carrier, args, at, refused)
        args[parameter.index] = value
      } catch (error) {
        refused = withRefusal(refused, parameter, error)
      }
    }
    if (refused) throw refuse(refused.map(errorOf), carrier, refused.every(isDoubtful))
    return supplied.length > 0 ? supply(carrier, args, 0) : args
  }

  async function convertLater(value: unknown, carrier: C, args: unknown[], at: number, refused?: Refused[]) {
    try {
      args[inputs[at].parameter.index] = await value
    } catch (error) {
      refused = withRefusal(refused, inputs[at].parameter, error)
    }
    return convert(carrier, args, at + 1, refused)
  }

  function supply(carrier: C, args: unknown[], from: number): Args {
    for (let at = from; at < supplied.length; at++) {
      const { parameter, take } = supplied[at]
      const value = take(carrier)
      // A provider is passed as it is, even if it has a `then`.
      if (parameter.source === 'extractor' && isThenable(value)) return supplyLater(value, carrier, args, at)
      args[parameter.index] = value
    }
    return args
  }

  async function supplyLater(value: unknown, carrier: C, args: unknown[], at: number) {
    args[supplied[at].parameter.index] = await value
    return supply(carrier, args, at + 1)
  }

  const first = inputs.length > 0 ? convert : supply
  return (carrier) => first(carrier, Array<unknown>(count), 0)
}

/** Reads and converts one input. The closure gives the argument or a promise of it, or throws a `ConversionError`. */
export function takerOf<C>(input: Input, conversion: Conversion | undefined, source: Source<C>): Take<C> {
  const { read, isText, mayWait } = source
  const keepsBlank = !conversion || (input.keepsBlank ?? conversion.layout.keepsBlank)
  const blankIsNull = conversion?.layout.allows('null') && !input.shape!.isGiven
  const settle = (raw: unknown, carrier: C): unknown => {
    if (raw !== undefined && (keepsBlank || typeof raw !== 'string' || !isBlank(raw))) {
      return conversion ? convertAny(raw, input, conversion, isText(carrier)) : raw
    }
    if (raw !== undefined && blankIsNull && isText(carrier)) return null
    if (input.whenAbsent !== 'refuse') return input.whenAbsent === 'default' ? freshCopy(input.initial) : undefined
    if (conversion?.takesAbsent) return attempt(conversion.convert, undefined)
    throw new ConversionError(REQUIRED)
  }

  if (mayWait) {
    return (carrier) => {
      const raw = read(carrier)
      return raw instanceof Promise ? raw.then((value) => settle(value, carrier)) : settle(raw, carrier)
    }
  }
  if (!conversion || conversion.maySplit || conversion.layout.hasParts) {
    return (carrier) => settle(read(carrier), carrier)
  }
  // One text for one scalar is by far the most common case, and none of the questions above apply to it.
  const { convert } = conversion
  return (carrier) => {
    const raw = read(carrier)
    return typeof raw === 'string' && !isBlank(raw) ? attempt(convert, raw) : settle(raw, carrier)
  }
}

export function supplierOf<C>(parameter: Supplied, plan: HandlerPlan): Take<C> {
  if (parameter.source === 'provider') return providerOf(plan.resolver(parameter.token)) as Take<C>
  if (parameter.source === 'extractor') return (carrier) => parameter.extractor.extractValue(carrier)
  return parameter.source === 'context' ? (carrier) => carrier : () => undefined
}

export function providerOf(resolve: (root: Scope) => unknown): (carrier: { scope: Scope }) => any {
  return (carrier) => resolve(carrier.scope.root)
}

/** Calls a method on the instance that a scope gives. Spelling out the usual counts saves spreading the arguments. */
export function callerOf(
  resolve: (root: Scope) => any,
  name: string,
  count: number,
): (carrier: { scope: Scope }, args: unknown[]) => unknown {
  if (count === 0) return ({ scope }) => resolve(scope.root)[name]()
  if (count === 1) return ({ scope }, args) => resolve(scope.root)[name](args[0])
  if (count === 2) return ({ scope }, args) => resolve(scope.root)[name](args[0], args[1])
  if (count === 3) return ({ scope }, args) => resolve(scope.root)[name](args[0], args[1], args[2])
  if (count === 4) return ({ scope }, args) => resolve(scope.root)[name](args[0], args[1], args[2], args[3])
  return ({ scope }, args) => resolve(scope.root)[name](...args)
}

function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof (value as PromiseLike<unknown> | undefined)?.then === 'function'
}

function convertAny(raw: unknown, input: Input, { convert, layout }: Conversion, isText: boolean): unknown {
  const { source, shown } = input
  if (source === 'custom' && typeof shown.type === 'function' && raw instanceof shown.type) return raw
  if (isText && !layout.takesList && Array.isArray(raw)) {
    throw new ConversionError(`must be given once, got ${raw.length > 1 ? `${raw.length} values` : 'a list'}`)
  }
  const isList = isText && layout.is('array')
  const separator = input.separator ?? (isList && source === 'header' ? ',' : undefined)
  if (separator === undefined) return attempt(convert, isList && typeof raw === 'string' ? [raw] : raw)

  const split = (text: unknown): unknown => {
    if (typeof text !== 'string') return text
    return source === 'header' ? text.split(separator).map((part) => part.trim()) : text.split(separator)
  }
  return attempt(convert, Array.isArray(raw) ? raw.flatMap(split) : split(raw))
}

/** Runs a converter, and makes a `ConversionError` of however it refuses. */
function attempt(convert: Conversion['convert'], value: unknown): unknown {
  try {
    const converted = convert(value)
    return typeof converted === 'object' && isThenable(converted)
      ? Promise.resolve(converted).catch(refusal)
      : converted
  } catch (error) {
    return refusal(error)
  }
}

function refusal(error: unknown): never {
  throw error instanceof ConversionError ? error : new ConversionError(issuesOf(error))
}

function isBlank(text: string): boolean {
  const first = text.charCodeAt(0)
  return !(first > 32 && first < 127) && text.trim() === ''
}

function withRefusal(refused: Refused[] = [], input: Input, error: unknown): Refused[] {
  if (!(error instanceof ConversionError)) throw error
  return [...refused, ...error.issues.slice(0, MAX_ERRORS).map((issue) => ({ input, issue }))]
}

function errorOf({ input, issue }: Refused): InputError {
  return { in: input.source, name: pathText(input.name ?? '', issue.path), message: issue.message }
}

function isDoubtful({ issue }: Refused): boolean {
  return issue.isDoubtful === true
}
