// A request's whole way: in from an engine, through the middleware to its route, and out as an answer or an error.
import type { IncomingMessage, ServerResponse } from 'node:http'
import type { Step } from '@ingress/core/internal'
import { earlyResponse, endEarly, keepAlive, type Execution, type Gate, type Route, type Routing } from './app/gate.ts'
import './middleware/chain-hooks.ts'
import { recover, sendOutcome } from './middleware/send-outcome.ts'
import { Context } from './request/context.ts'
import { fail } from './request/fail.ts'
import { routeChecks } from './request/message.ts'
import { RequestState } from './request/request-state.ts'
import { respond } from './response/respond.ts'
import { FetchTransport, type RuntimeInfo } from './transport/fetch/fetch-transport.ts'
import { Http2Transport } from './transport/node/http2-transport.ts'
import { NodeTransport } from './transport/node/node-transport.ts'

/** 1. A request comes as Node's `req` and `res`, */
export function nodeEntry(gate: Gate): (req: IncomingMessage, res: ServerResponse, passOn?: () => void) => void {
  return (req, res, passOn) => {
    const transport = req.httpVersionMajor === 2 ? new Http2Transport(req, res) : new NodeTransport(req, res)
    const early = gate.refusal ?? transport.screen()
    if (early) return endEarly(res, early)
    if (gate.drain.isUnderWay && !gate.drain.admit(res)) return
    serve(new Context(gate.app, new RequestState(transport, gate.settings, gate.inFlight)), gate.run, passOn)
  }
}

/** or as the web's `Request`. */
export function fetchEntry(gate: Gate): Context['app']['fetch'] {
  const entry: Context['app']['fetch'] = (request, info, execution) => {
    const transport = new FetchTransport(request, info as RuntimeInfo)
    if (!gate.hasOpened) return gate.app.start().then(() => entry(request, info, execution))
    const early = gate.refusal ?? transport.screen()
    if (early) return earlyResponse(early)
    const state = new RequestState(transport, gate.settings, gate.inFlight)
    serve(new Context(gate.app, state), gate.run)
    if (execution) keepAlive(execution as Execution, state, gate)
    return transport.response
  }
  return entry
}

/** 2. The app's middleware runs. Nothing waits unless a step gives a promise. */
function serve(context: Context, run: Step<Context>, passOn?: () => void): void {
  let work: Promise<unknown> | undefined
  try {
    work = run(context, passOn)
  } catch (error) {
    fail(context.requestState, error)
  }
  if (!work) return answer(context)
  context.requestState.track()
  work.then(
    () => answer(context),
    (error: unknown) => {
      fail(context.requestState, error)
      answer(context)
    },
  )
}

/** 3. At its end the path is matched, and the route runs: guards, body, parameters, handler. `below` gives the 404. */
export function routeStep({ find, miss }: Routing, below: Step<Context>): Step<Context> {
  return (context, last) => {
    const values: string[] = []
    const route = find(context.method, context.path, values, context)
    if (!route) return miss(context, () => below(context, last))
    enterRoute(context, route, values)
    return route.run(context)
  }
}

export function enterRoute(context: Context, route: Route, values: string[]): void {
  const state = context.requestState
  if (state.isAbandoned) throw state.signal.reason
  context.route = route.info
  state.match = route
  state.pathValues = values
  state.params = undefined
  if (state.slots) for (const check of routeChecks.get(context) ?? []) check(route.info)
}

/** 4. `context.body` is written, or else the error. The request ends, with its scope, once the response has closed too. */
function answer(context: Context): void {
  const state = context.requestState
  // Most answers have no error, mount or hook to ask about.
  const isPlain = !state.isFailed && !state.slots && !state.notFound
  let sending: Promise<unknown> | undefined
  try {
    sending = isPlain ? respond(context) : sendOutcome(context)
  } catch (error) {
    sending = Promise.reject(error)
  }
  if (!sending) return state.endWork()
  state.track()
  void sending.catch((error: unknown) => recover(context, error)).then(() => state.endWork())
}
