// What a matched route does for a request: body, arguments, handler, answer.
import type { Bind, Strippers } from '@ingress/binding/internal'
import { pending } from '@ingress/core/internal'
import { Reply, type Addon, type Context, type RouteStep } from '@ingress/http'
import { isPlain, mapEvents, nodeStream, producedType, tagOf, unreadableType } from '@ingress/http/internal'
import { HTTP_TYPES } from '../special-types.ts'

/** It gives a promise only if there is something to wait for. */
type Work = (context: Context) => Promise<unknown> | undefined
type Invoke = (context: Context, args: unknown[]) => unknown

type Observer = (context: Context, step: RouteStep) => void

export interface BodyReading {
  read(context: Context): Promise<unknown>
  /** Whether a parameter expects a parsed body, which bytes are not. */
  refusesBytes: boolean
}

/** All that was decided for a route at the start. */
export interface RouteParts {
  produces: string[] | undefined
  body: BodyReading | undefined
  bind: Bind<Context> | undefined
  status: number | undefined
  invoke: Invoke
  strippers: Strippers
  /** The addons that have an `onStep`. */
  watchers: Addon[]
  /** The positions of the converted arguments, which they are shown. */
  inputs: readonly { index: number }[]
}

const NO_ARGS: unknown[] = []

/** Builds the route's closure. A part that the route lacks adds no code to it. */
export function routeStep({ produces, body, bind, status, invoke, strippers, watchers, inputs }: RouteParts): Work {
  const observe: Observer | false =
    watchers.length > 0 && ((context, step) => watchers.forEach((addon) => addon.onStep!(context, step)))
  let call = invoke
  if (observe) {
    const inputsIn = (args: unknown[]): unknown[] => inputs.map(({ index }) => args[index])
    call = after((context, args) => observe(context, { name: 'handler', args: inputsIn(args) }), call)
  }
  if (status !== undefined) call = after((context) => (context.requestState.transport.output.status = status), call)

  let work = handlerStep(bind, call, strippers)
  if (observe) work = after((context) => observe(context, { name: 'conversion' }), work)
  if (body) work = afterBody(body, work)
  if (body && observe) work = after((context) => observe(context, { name: 'body' }), work)
  // A 406 must come before the handler has done anything.
  if (produces) work = after((context) => producedType(context, produces), work)
  return observe ? observed(work, observe) : work
}

function handlerStep(bind: RouteParts['bind'], call: Invoke, strippers: Strippers): Work {
  if (!bind) return (context) => finish(context, call(context, NO_ARGS), strippers)
  return (context) => {
    const args = bind(context)
    if (Array.isArray(args)) return finish(context, call(context, args), strippers)
    return args.then((settled) => finish(context, call(context, settled), strippers))
  }
}

function finish(context: Context, result: unknown, strippers: Strippers): Promise<unknown> | undefined {
  if (typeof (result as PromiseLike<unknown>)?.then !== 'function') return void keep(context, result, strippers)
  return pending(result)?.then((answer) => {
    if (!context.requestState.isAbandoned) keep(context, answer, strippers)
  })
}

/** Makes what the handler returned the response's body. */
function keep(context: Context, answer: unknown, { strip, stripEvent }: Strippers): void {
  if (answer === undefined || answer === null) return
  if (answer instanceof Error && HTTP_TYPES.isFailure(answer)) throw answer
  if (strip && typeof answer === 'object' && (isPlain(answer) || isSentAsJson(answer))) {
    const stripped = strip(answer)
    // Where `toJSON` gave text or null, the answer is still JSON, and only the object itself says so.
    context.body = typeof stripped === 'object' && stripped !== null ? stripped : answer
  } else {
    context.body = stripEvent && answer instanceof Reply ? mapEvents(answer, stripEvent) : answer
  }
}

function isSentAsJson(answer: object): boolean {
  const isBytes = ArrayBuffer.isView(answer) || answer instanceof ArrayBuffer
  const isStream = Symbol.asyncIterator in answer || answer instanceof nodeStream().Stream
  const isOfWeb = ['Response', 'Blob', 'File'].includes(tagOf(answer) as string)
  return !(isBytes || isStream || isOfWeb || answer instanceof Reply)
}

/** Runs `first`, and then gives what `then` gives. */
function after<F extends Invoke>(first: Invoke, then: F): F {
  const both: Invoke = (context, args) => {
    first(context, args)
    return then(context, args)
  }
  return both as F
}

function afterBody({ read, refusesBytes }: BodyReading, work: Work): Work {
  return (context) =>
    read(context).then((body) => {
      if (refusesBytes && body instanceof Buffer) throw unreadableType(context.requestState.reader!.type!.essence)
      return work(context)
    })
}

/** Says when a route's work is done, and with what error. */
function observed(work: Work, observe: Observer): Work {
  return async (context) => {
    try {
      await work(context)
    } catch (error) {
      observe(context, { name: 'done', error })
      throw error
    }
    observe(context, { name: 'done' })
  }
}
