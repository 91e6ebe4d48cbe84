// What the way of a request needs of its app, and the answers that are given before there is a context.
import type { ServerResponse } from 'node:http'
import type { Step } from '@ingress/core/internal'
import { statusText } from '../protocol/http-error.ts'
import type { EarlyAnswer } from '../protocol/request-head.ts'
import type { Context } from '../request/context.ts'
import type { InFlight } from '../request/in-flight.ts'
import type { Match, RequestState, Settings } from '../request/request-state.ts'
import type { RouteInfo } from '../request/route-info.ts'
import type { Drain } from './drain.ts'

export interface Gate {
  readonly app: Context['app']
  readonly inFlight: InFlight<RequestState>
  readonly drain: Drain
  readonly settings: Settings
  readonly run: Step<Context>
  readonly hasOpened: boolean
  /** The answer to every request, before the app has started and after it has stopped. */
  readonly refusal: EarlyAnswer | undefined
}

export interface Route extends Match {
  run: Step<Context>
}

/** The compiled routes of one router. */
export interface Routing {
  routes: RouteInfo[]
  /** Finds a request's route, and fills `values` with its decoded parameters. */
  find(method: string, path: string, values: string[], context?: Context): Route | undefined
  /** Does what is due when nothing has matched, and then calls `next`. */
  miss(context: Context, next: () => Promise<unknown> | undefined): Promise<unknown> | undefined
}

/** workerd's third argument. */
export interface Execution {
  waitUntil?(work: Promise<unknown>): void
}

/** workerd drops whatever follows a response, unless it is told to wait. */
export function keepAlive(execution: Execution, state: RequestState, { inFlight }: Gate): void {
  if (!execution.waitUntil) return
  // A stream that was stopped while it waited runs its `finally` a little after its request has ended.
  const ended = inFlight
    .ended(state)
    ?.then(() => state.isAborted && new Promise((resolve) => setTimeout(resolve, 1000)))
  if (ended) execution.waitUntil(ended)
}

export function earlyResponse(early: EarlyAnswer): Response {
  const { headers, body } = contentOf(early)
  return new Response(body, { status: early.status, headers })
}

export function endEarly(res: ServerResponse, early: EarlyAnswer): void {
  const { headers, body = '' } = contentOf(early)
  res.writeHead(early.status, res.req.httpVersionMajor === 2 ? headers : { ...headers, connection: 'close' }).end(body)
}

function contentOf({ status, detail }: EarlyAnswer): { headers: Record<string, string>; body?: string } {
  if (!detail) return { headers: {} }
  if (status === 503) return { headers: { 'content-type': 'text/plain; charset=utf-8' }, body: detail }
  const body = JSON.stringify({ title: statusText(status), status, detail })
  return { headers: { 'content-type': 'application/problem+json' }, body }
}
