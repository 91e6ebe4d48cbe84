import type { Scope } from '@ingress/di'
import type { BodyFormat } from '../body/formats.ts'
import type { BodyOptions } from '../body/options.ts'
import type { BodyReader } from '../body/read-body.ts'
import type { Secrets } from '../protocol/cookies.ts'
import type { Origin, TrustProxy } from '../protocol/proxy-trust.ts'
import type { Fields } from '../protocol/url-encoded.ts'
import type { Transport, Watcher } from '../transport/transport.ts'
import type { InFlight, Tracked } from './in-flight.ts'
import type { RouteInfo } from './route-info.ts'

/** The options that requests read. A mounted app has those of the app that it is mounted in, unless it sets its own. */
export interface Settings {
  body: BodyOptions
  formats: readonly BodyFormat[]
  cookieSecret: Secrets
  origin: Origin
  trustProxy: TrustProxy
  makeScope(owner: unknown): Scope
}

/** The route that a request has matched. */
export interface Match {
  info: RouteInfo
  /** The names of the path's parameters, in order. */
  names: readonly string[]
  bodyOptions: BodyOptions | undefined
}

const NO_VALUES: readonly string[] = []

/** What ingress knows of a request and programs do not see. It ends when the work has settled and the response has closed. */
export class RequestState implements Watcher, Tracked {
  readonly transport: Transport
  /** These two are of the app that is handling the request. */
  settings: Settings
  scope: Scope | undefined

  match: Match | undefined
  pathValues = NO_VALUES
  params: Record<string, string | undefined> | undefined
  query: Fields | undefined
  /** The text of the query once a route has looked at it, or null if only `query` can say what it holds. */
  search: string | null | undefined
  reader: BodyReader | undefined

  body: unknown
  respond = true
  error: unknown = null
  /** Whether `error` is unhandled, and is what will be answered. */
  isFailed = false
  /** An error that is on its way up through the middleware, and that nothing has answered yet. */
  pendingError: { error: unknown } | undefined
  /** The answer for a path that nothing took, for as long as no status has been set after it. */
  notFound: unknown
  /** What few requests need: see `Slot`. */
  slots: unknown[] | undefined

  previous: Tracked | undefined
  next: Tracked | undefined
  readonly #inFlight: InFlight
  #response: 'open' | 'complete' | 'aborted' = 'open'
  #isTracked = false
  #isEnded = false
  /** One for the work and one for the response. */
  #holds = 2
  #ownScope: Scope | undefined
  #closeListeners: (() => unknown)[] | undefined
  #cleanups: (() => unknown)[] | undefined
  #abort: AbortController | undefined

  constructor(transport: Transport, settings: Settings, inFlight: InFlight) {
    this.transport = transport
    this.settings = settings
    this.#inFlight = inFlight
    transport.watcher = this
  }

  /** The response has finished or been aborted. */
  get isClosed(): boolean {
    return this.#response !== 'open'
  }

  /** The client left, or was sent away, before the response was complete. */
  get isAborted(): boolean {
    return this.#response === 'aborted'
  }

  get signal(): AbortSignal {
    this.transport.heedClient()
    this.#abort ??= new AbortController()
    if (this.isAborted) this.#abort.abort()
    return this.#abort.signal
  }

  /** Whether the work has been given up, so that whatever it still gives is dropped. */
  get isAbandoned(): boolean {
    return this.#abort !== undefined && this.#abort.signal.aborted && !this.isAborted
  }

  abandon(reason?: unknown): void {
    this.#abort ??= new AbortController()
    this.#abort.abort(reason)
  }

  /** What keeps it from ending, once its response has closed. */
  get awaited(): string {
    const provider = this.#ownScope?.disposing
    if (provider) return `The disposer of ${provider}`
    const route = this.match?.info
    return route ? `${route.method} ${route.path} (${route.handler})` : 'A middleware'
  }

  /** Makes the scope that ends with the request. */
  openScope(owner: unknown): Scope {
    const scope = this.settings.makeScope(owner)
    if (this.#isEnded) void scope.end()
    this.#ownScope = scope
    return (this.scope = scope)
  }

  /** Runs a function when the response closes. The request does not end before its promise has settled. */
  onClose(listener: () => unknown): void {
    this.transport.heedClient()
    if (this.isClosed) this.#hear(listener)
    else (this.#closeListeners ??= []).push(listener)
  }

  /** Runs a function when the request ends, before its scope does. */
  onEnd(cleanup: () => unknown): void {
    if (this.#isEnded) void this.#cleanUp([cleanup])
    else (this.#cleanups ??= []).push(cleanup)
  }

  /** Counts the request as in flight. One that is over in the turn in which it came never is. */
  track(): void {
    if (this.#isTracked) return
    this.#isTracked = true
    this.#inFlight.add(this)
    if (this.isClosed) this.#inFlight.watch()
    else this.transport.listen()
  }

  /** The middleware has finished, and its answer has been handed over. */
  endWork(): void {
    if (!this.#isTracked && this.transport.isFlushed) this.close(true)
    this.release()
    if (!this.#isEnded) this.track()
  }

  /** Keeps the request from ending until a matching `release`. */
  hold(): void {
    this.#holds++
  }

  release(): void {
    if (--this.#holds === 0) this.end()
  }

  close(isComplete: boolean): void {
    if (this.isClosed) return
    this.#response = isComplete ? 'complete' : 'aborted'
    if (!isComplete) this.#abort?.abort()
    if (this.#closeListeners) for (const listener of this.#closeListeners) this.#hear(listener)
    this.release()
    if (this.#isTracked && !this.#isEnded) this.#inFlight.watch()
  }

  report(error: unknown, message: string): void {
    this.#inFlight.log.error(error, message)
  }

  /** Ends the request, whatever still holds it. */
  end(): void {
    if (this.#isEnded) return
    this.#isEnded = true
    this.transport.dispose()
    const ending = this.#cleanups ? this.#cleanUp(this.#cleanups) : this.#ownScope?.end()
    if (ending) {
      this.track()
      this.#inFlight.watch()
      void ending.then(() => this.#inFlight.remove(this))
    } else if (this.#isTracked) {
      this.#inFlight.remove(this)
    }
  }

  #hear(listener: () => unknown): void {
    const failed = (error: unknown): void => this.report(error, 'An onFinish function failed')
    try {
      const result = listener()
      if (result === undefined) return
      this.hold()
      void Promise.resolve(result)
        .catch(failed)
        .then(() => this.release())
    } catch (error) {
      failed(error)
    }
  }

  async #cleanUp(cleanups: (() => unknown)[]): Promise<void> {
    for (const cleanup of cleanups.toReversed()) {
      try {
        await cleanup()
      } catch (error) {
        this.report(error, 'Cleaning up after a request failed')
      }
    }
    if (cleanups === this.#cleanups) await this.#ownScope?.end()
  }
}
