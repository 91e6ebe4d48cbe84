import type { Server as NodeServer } from 'node:http'
import type { Http2SecureServer, Http2Server } from 'node:http2'
import type { ListenOptions } from 'node:net'
import { logError, type Step } from '@ingress/core/internal'
import { IngressError } from '@ingress/di'
import { nodeHttp } from '../protocol/built-ins.ts'
import type { EarlyAnswer } from '../protocol/request-head.ts'
import type { Context } from '../request/context.ts'
import { InFlight } from '../request/in-flight.ts'
import type { RequestState, Settings } from '../request/request-state.ts'
import type { Connections } from '../transport/node/connections.ts'
import { attach, bind, type Listener } from '../transport/node/listen.ts'
import { Drain, onSignals, type ShutdownOptions } from './drain.ts'
import type { Gate } from './gate.ts'

export type AnyNodeServer = NodeServer | Http2Server | Http2SecureServer

/** Where requests come into an app: its Node server, and the time from its start to the end of its drain. */
export class Gateway implements Gate {
  readonly app: Context['app']
  readonly inFlight: InFlight<RequestState>
  readonly drain: Drain
  settings!: Settings
  run!: Step<Context>
  hasOpened = false
  refusal: EarlyAnswer | undefined = { status: 503, detail: 'The app has not started' }
  #server: NodeServer | undefined
  #connections: Connections | undefined
  #early: Listener | undefined
  #isListening = false

  constructor(app: Context['app'], server: AnyNodeServer | undefined) {
    this.app = app
    this.#server = server as NodeServer | undefined
    this.inFlight = new InFlight({
      warn: (message) => app.logger.warn(message),
      error: (err, message) => logError(() => app.logger, { err }, message),
    })
    this.drain = new Drain(this.inFlight)
  }

  /** An app that is served through `fetch` never makes one. Before the start, the app only holds a place among its listeners. */
  get server(): NodeServer {
    const server = (this.#server ??= nodeHttp().createServer())
    if (this.hasOpened) {
      this.#connections ??= attach(server, this.app.handler, this.#early)
    } else if (!this.#early) {
      this.#early = (req, res) => this.hasOpened && this.app.handler(req, res)
      server.on('request', this.#early)
    }
    return server
  }

  /** Begins to take requests, and gives the function that drains them. */
  open(run: Step<Context>, shutdown: ShutdownOptions): () => Promise<void> {
    this.run = run
    this.hasOpened = true
    this.refusal = undefined
    if (this.#server) void this.server
    const ignoreSignals = shutdown.signals ? onSignals(() => void this.#closeOnSignal(shutdown)) : undefined
    const refuseAll = (): unknown => (this.refusal = { status: 503, detail: 'The app has stopped' })
    return async () => {
      // The delay is for a load balancer to notice, and none has heard of an app that failed to bind.
      const options = this.#isListening && !this.app.url ? { ...shutdown, delay: 0 } : shutdown
      await this.drain.run(options, this.#connections, refuseAll).finally(ignoreSignals)
    }
  }

  /** Gives the function that binds the port, for when the app has started. */
  prepareToListen(options: ListenOptions): () => Promise<void> {
    if (this.#isListening) throw new IngressError('APP_STARTED', 'listen() has already been called.')
    this.#isListening = true
    return async () => {
      Object.assign(this.app, await bind(this.server, options))
      this.server.on('error', (error) => this.inFlight.log.error(error, 'The server failed to accept a connection'))
    }
  }

  async #closeOnSignal(shutdown: ShutdownOptions): Promise<void> {
    await this.drain.prepareForSignal(shutdown, this.#connections)
    await this.app.close().catch((error: unknown) => {
      this.inFlight.log.error(error, 'The app did not stop cleanly')
      process.exitCode = 1
    })
  }
}
