import type { Scope } from '@ingress/di'
import type { Transport, Watcher } from '../transport/transport.ts'
import type { InFlight, Link } from './in-flight.ts'

/** The life of one request. It ends when the work has settled and the response has closed. */
export class RequestState implements Watcher, Link<RequestState> {
  previous: RequestState | undefined
  next: RequestState | undefined
  onRemove: (() => void) | undefined
  /** What a warning calls it by. */
  subject: { route: { method: string; path: string; handler: string } | undefined } | undefined
  /** How many checks have found it going on after its response had closed. */
  lateChecks = 0
  readonly transport: Transport
  readonly #inFlight: InFlight<RequestState>
  #state: 'open' | 'complete' | 'cut' = 'open'
  #isAnswered = false
  #isEnded = false
  /** One for the work and one for the response. */
  #holds = 2
  #scope: Scope | undefined
  #closeListeners: (() => unknown)[] | undefined
  #cleanups: (() => unknown)[] | undefined
  #abort: AbortController | undefined

  constructor(transport: Transport, inFlight: InFlight<RequestState>) {
    this.transport = transport
    this.#inFlight = inFlight
    inFlight.add(this)
    transport.watch(this)
  }

  /** The middleware has finished, and what it left is being sent. */
  get isAnswered(): boolean {
    return this.#isAnswered
  }

  /** The response has finished or been cut. */
  get isClosed(): boolean {
    return this.#state !== 'open'
  }

  /** The client left, or was sent away, before the response was complete. */
  get isCut(): boolean {
    return this.#state === 'cut'
  }

  get signal(): AbortSignal {
    this.transport.heedClient()
    this.#abort ??= new AbortController()
    if (this.isCut) this.#abort.abort()
    return this.#abort.signal
  }

  /** Whether the work has been given up, so that whatever it still gives is dropped. */
  get isAbandoned(): boolean {
    return !this.isCut && this.#abort?.signal.aborted === true
  }

  /** Whether an error is only the work giving way to the signal. */
  isAbort(error: unknown): boolean {
    const signal = this.#abort?.signal
    return signal?.aborted === true && (error === signal.reason || (error as Error)?.name === 'AbortError')
  }

  /** What keeps it from ending, once its response has closed. */
  get awaited(): string {
    const route = this.subject?.route
    const provider = this.#scope?.disposing
    if (provider) return `The disposer of ${provider}`
    return route ? `${route.method} ${route.path} (${route.handler})` : 'A middleware'
  }

  abandon(reason: unknown): void {
    ;(this.#abort ??= new AbortController()).abort(reason)
  }

  answer(): void {
    this.#isAnswered = true
  }

  /** Makes a scope end with the request. */
  own(scope: Scope): Scope {
    if (this.#isEnded) void scope.end()
    return (this.#scope = scope)
  }

  /** Runs a function when the response closes. The request does not end before its promise has settled. */
  onClose(listener: () => unknown): void {
    this.transport.heedClient()
    if (this.isClosed) this.#hear(listener)
    else (this.#closeListeners ??= []).push(listener)
  }

  /** Runs a function when the request ends, before its scope does. */
  onEnd(cleanup: () => unknown): void {
    if (this.#isEnded) void this.#run(cleanup)
    else (this.#cleanups ??= []).push(cleanup)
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
    this.#state = isComplete ? 'complete' : 'cut'
    if (!isComplete) this.#abort?.abort()
    if (this.#closeListeners) for (const listener of this.#closeListeners.splice(0)) this.#hear(listener)
    this.release()
    if (!this.#isEnded) this.#inFlight.watch()
  }

  report(error: unknown, message: string): void {
    this.#inFlight.onError(error, message)
  }

  /** Ends the request, whatever still holds it. */
  end(): void {
    if (this.#isEnded) return
    this.#isEnded = true
    this.transport.dispose()
    const ending = this.#cleanups ? this.#cleanUp(this.#cleanups) : this.#scope?.end()
    if (!ending) return this.#inFlight.remove(this)
    this.#inFlight.watch()
    void ending.then(() => this.#inFlight.remove(this))
  }

  #hear(listener: () => unknown): void {
    this.hold()
    void this.#run(listener, 'An onFinish function failed').then(() => this.release())
  }

  async #cleanUp(cleanups: (() => unknown)[]): Promise<void> {
    for (const cleanup of cleanups.toReversed()) await this.#run(cleanup)
    await this.#scope?.end()
  }

  async #run(work: () => unknown, failure = 'Cleaning up after a request failed'): Promise<void> {
    try {
      await work()
    } catch (error) {
      this.report(error, failure)
    }
  }
}
