import type { ServerResponse } from 'node:http'
import type { Middleware } from '@ingress/core'
import type { Scope } from '@ingress/di'
import { discardUnread } from './body/discard.ts'
import type { BodyOptions } from './body/options.ts'
import type { BodyReader } from './body/read-body.ts'
import type { Context } from './context.ts'
import type { InFlight } from './in-flight.ts'
import type { View } from './view.ts'

/** The life of one request, behind its context. It ends when the work has settled and the response has closed. */
export class Exchange {
  readonly res: ServerResponse
  /** Its neighbours in the list of requests in flight. */
  previous: Exchange | undefined = undefined
  next: Exchange | undefined = undefined
  /** The middleware has finished, and what it left is being sent. */
  answered = false
  /** The response has finished or been cut. */
  closed = false
  /** `context.error` is unhandled. A flag, since even null and undefined can be thrown. */
  failed = false
  /** An error handler threw, so the others are passed over. */
  handlersFailed = false
  /** The error handlers that the answer passed on its way out, innermost first, in case sending it fails. */
  errorHandlers: Middleware<Context>[] | undefined = undefined
  /** The mounted apps that passed the request on, and whether what came after them failed. */
  passedOn: Map<unknown, 'passed' | 'failed'> | undefined = undefined
  /** The view of the mounted app that took the request, under which its answer is also sent. */
  answeredIn: View | undefined = undefined
  onNotFound: Middleware<Context> | undefined = undefined
  /** The methods that the path has routes for, when the request's is not one. */
  allowed: Set<string> | undefined = undefined
  bodyOptions: BodyOptions | undefined = undefined
  bodyReader: BodyReader | undefined = undefined
  /** What Express has taken off the front of the path, where the app runs inside it. */
  readonly hostPrefix: string
  readonly #inFlight: InFlight
  /** One for the work and one for the response. */
  #holds = 2
  #ended = false
  #scope: Scope | undefined
  #cleanups: (() => unknown)[] | undefined
  #abort: AbortController | undefined

  constructor(res: ServerResponse, inFlight: InFlight) {
    this.res = res
    this.hostPrefix = (res.req as { baseUrl?: string }).baseUrl ?? ''
    this.#inFlight = inFlight
    inFlight.add(this)
    if (res.destroyed) this.close()
    else res.on('close', () => this.close())
  }

  get signal(): AbortSignal {
    this.#abort ??= new AbortController()
    if (this.cut) this.#abort.abort()
    return this.#abort.signal
  }

  /** Whether the client left, or was sent away, before the response was complete. */
  get cut(): boolean {
    return this.closed && !this.res.writableFinished
  }

  /** Whether the client may still be sending. Node calls a request complete only a moment after its last byte. */
  get hasUnreadBody(): boolean {
    return !this.res.req.complete && !this.bodyReader?.hasAll
  }

  /** Makes a scope end with the request. */
  own(scope: Scope): Scope {
    if (this.#ended) void scope.end()
    return (this.#scope = scope)
  }

  /** Runs a function when the request ends, before its scope does. */
  onEnd(cleanup: () => unknown): void {
    if (this.#ended) void this.#run(cleanup)
    else (this.#cleanups ??= []).push(cleanup)
  }

  /** Keeps the request from ending until a matching `release`. */
  hold(): void {
    this.#holds++
  }

  release(): void {
    if (--this.#holds === 0) this.end()
  }

  close(): void {
    if (this.closed) return
    this.closed = true
    if (this.#abort && this.cut) this.#abort.abort()
    this.release()
  }

  /** Ends the request, whatever still holds it. */
  end(): void {
    if (this.#ended) return
    this.#ended = true
    if (this.hasUnreadBody) void discardUnread(this)
    const ending = this.#cleanups ? this.#cleanUp(this.#cleanups) : this.#scope?.end()
    if (ending) void ending.then(() => this.#inFlight.remove(this))
    else this.#inFlight.remove(this)
  }

  async #cleanUp(cleanups: (() => unknown)[]): Promise<void> {
    for (const cleanup of cleanups.toReversed()) await this.#run(cleanup)
    await this.#scope?.end()
  }

  async #run(cleanup: () => unknown): Promise<void> {
    try {
      await cleanup()
    } catch (error) {
      this.#inFlight.onError(error, 'Cleaning up after a request failed')
    }
  }
}
