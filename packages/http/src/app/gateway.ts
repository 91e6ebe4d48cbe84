import type { IncomingMessage, Server as NodeServer, ServerResponse } from 'node:http'
import { chain, type Step } from '@ingress/core/internal'
import type { Context } from '../request/context.ts'
import { FetchTransport, type RuntimeInfo } from '../transport/fetch/fetch-transport.ts'
import type { Connections } from '../transport/node/connections.ts'
import { Http1Exchange } from '../engine/node/http1-transport.ts'
import { Http2Transport } from '../transport/node/http2-transport.ts'
import { attach, type Listener } from '../transport/node/listen.ts'
import { screenRequest } from '../engine/node/screen.ts'
import { Drain, type ShutdownOptions } from './drain.ts'
import { InFlight } from '../request/in-flight.ts'
import { RequestState } from '../request/request-state.ts'
import { statusText } from '../protocol/http-error.ts'
import type { EarlyAnswer } from '../protocol/request-head.ts'
import { RequestContext } from '../request/express-members.ts'
import type { Middleware } from '../middleware/compose.ts'
import { serve } from '../serve.ts'
import { unmatched } from '../middleware/unmatched.ts'

/** workerd's third argument. Without it, whatever follows the response is dropped. */
export interface Execution {
  waitUntil?(work: Promise<unknown>): void
}

const TEXT = { 'content-type': 'text/plain; charset=utf-8' }
const PROBLEM = { 'content-type': 'application/problem+json' }

/** Where the requests of either engine come into an app, for as long as it is open. */
export class Gateway {
  readonly #app: Context['app']
  readonly #drain: Drain
  #run: Step<Context> | undefined
  #connections: Connections | undefined
  #early: Listener | undefined

  constructor(app: Context['app'], onError: (error: unknown, message: string) => void) {
    this.#app = app
    this.#drain = new Drain(new InFlight(onError))
  }

  get hasOpened(): boolean {
    return this.#run !== undefined
  }

  get draining(): AbortSignal {
    return this.#drain.signal
  }

  open(layers: Middleware[]): void {
    this.#run = chain(layers, unmatched)
  }

  /** Joins the server that the app's requests come from. Before the start, it only holds a place among the listeners. */
  attach(server: NodeServer): void {
    if (this.hasOpened) this.#connections ??= attach(server, this.#app.handler, this.#early)
    else if (!this.#early) server.on('request', (this.#early = (req, res) => this.#run && this.#app.handler(req, res)))
  }

  prepareForSignal(options: ShutdownOptions): Promise<void> {
    return this.#drain.prepareForSignal(options, this.#connections)
  }

  close(options: ShutdownOptions): Promise<void> {
    return this.#drain.run(options, this.#connections)
  }

  fromNode(req: IncomingMessage, res: ServerResponse, passOn?: () => void): void {
    const { phase, inFlight } = this.#drain
    if (!this.#run || phase === 'done')
      return answerAndClose(res, 503, TEXT, this.#run ? 'The app has stopped' : 'The app has not started')
    const early = screenRequest(req)
    if (early) return answerAndClose(res, early.status, ...contentOf(early))
    if (phase === 'draining' && !this.#drain.admit(res)) return undefined
    const transport = req.httpVersionMajor === 2 ? new Http2Transport(req, res) : new Http1Exchange(req, res)
    return serve(new RequestContext(this.#app, new RequestState(transport, inFlight)), this.#run, passOn)
  }

  fromFetch(request: Request, info?: RuntimeInfo, execution?: Execution): Response | Promise<Response> {
    const { phase, inFlight } = this.#drain
    if (!this.#run || phase === 'done') return new Response('The app has stopped', { status: 503, headers: TEXT })
    const transport = new FetchTransport(request, info)
    const early = transport.screen()
    if (early) {
      const [headers, body] = contentOf(early)
      return new Response(body, { status: early.status, headers })
    }
    const life = new RequestState(transport, inFlight)
    execution?.waitUntil?.(endOf(life))
    serve(new RequestContext(this.#app, life), this.#run)
    return transport.response
  }
}

/** A stream that was stopped while it waited runs its `finally` a little after its request has ended. */
function endOf(life: RequestState): Promise<void> {
  return new Promise((resolve) => (life.onRemove = () => (life.isCut ? setTimeout(resolve, 1000) : resolve())))
}

function contentOf({ status, detail }: EarlyAnswer): [headers: Record<string, string>, body?: string] {
  return detail ? [PROBLEM, JSON.stringify({ title: statusText(status), status, detail })] : [{}]
}

function answerAndClose(res: ServerResponse, status: number, headers: Record<string, string>, body = ''): void {
  res.writeHead(status, res.req.httpVersionMajor === 2 ? headers : { ...headers, connection: 'close' }).end(body)
}
