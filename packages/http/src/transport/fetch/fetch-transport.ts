import type { IncomingHttpHeaders, IncomingMessage, ServerResponse } from 'node:http'
import {
  authorityOf,
  pathFrom,
  pathStartOf,
  queryOf,
  screenHeaders,
  screenTarget,
  targetOf,
  type EarlyAnswer,
} from '../../protocol/request-head.ts'
import type { Transport, Output, Watcher } from '../transport.ts'
import { FetchOutput } from './fetch-output.ts'
import { NodeOutput } from '../node/node-output.ts'
import { brokenOff, Receiver } from '../receiver.ts'
import { IS_BUN, IS_DENO, IS_WORKERD } from '../runtime.ts'
import { endWait, startWait } from './stall-timer.ts'
import { standInRequest, type StandInRequest } from './stand-in-request.ts'
import { StandInResponse } from './stand-in-response.ts'
import { webSource } from './web-source.ts'

/** What a runtime passes after the request: Bun its server, and Deno the connection. */
export interface RuntimeInfo {
  requestIP?(request: Request): { address: string } | null
  timeout?(request: Request, seconds: number): void
  protocol?: string | null
  remoteAddr?: { hostname?: string }
}

/** A body up to this size is read with one call, so the time limit is on the whole of it. */
const SMALL = 16_384
/** The status that proxies log for a client that has left. */
const CLIENT_LEFT = 499
/** workerd joins two Cookie headers with a comma, which a cookie's value may not hold. */
const COOKIE_JOINT = /, (?=[\w!#$%&'*+.^`|~-]+=)/g

/** A request that came as the web's `Request`. Each part of it costs something to touch, so none is touched before its time. */
export class FetchTransport extends FetchOutput implements Transport {
  readonly original: Request
  /** Itself, until `res` is asked for. From then on, writes go through that, since middleware may have wrapped it. */
  output: Output = this
  /** The response is handed over whole, or else its stream tells the watcher when it has closed. */
  readonly isFlushed = false
  readonly hostPrefix = ''
  watcher!: Watcher
  readonly #info: RuntimeInfo | undefined
  readonly #method: string
  /** The runtime's URL, and where its path begins. Reading them in place saves making a text of the target. */
  readonly #url: string
  readonly #start: number
  #bodyLength: number | undefined
  #isClosed = false
  #peer: string | undefined
  #headers: IncomingHttpHeaders | undefined
  #receiver: Receiver | undefined
  #req: StandInRequest | undefined
  #res: StandInResponse | undefined
  #onAbort: (() => void) | undefined

  constructor(request: Request, info: RuntimeInfo | undefined) {
    super()
    const url: unknown = request?.url
    if (typeof url !== 'string') throw new TypeError('app.fetch takes a Request: write app.fetch(new Request(url)).')
    this.original = request
    this.#info = info
    this.#method = request.method
    const start = pathStartOf(url)
    this.#url = start < 0 ? targetOf(url) : url
    this.#start = Math.max(start, 0)
  }

  /** Gives the answer to a request that must not be routed. Deno and workerd put the Host into the URL unchecked. */
  screen(): EarlyAnswer | undefined {
    // Bun gives a URL an origin only if the head is sound, which saves making the headers.
    if (IS_BUN && this.#start > 0) return undefined
    const { headers } = this.original
    return (
      screenHeaders(headers.get('host') ?? undefined, headers.get('transfer-encoding') ?? undefined) ??
      screenTarget(this.#method, this.target)
    )
  }

  get method(): string {
    return this.#req?.method ?? this.#method
  }

  get target(): string {
    return this.#req?.url ?? this.#url.slice(this.#start)
  }

  get path(): string {
    return pathFrom(this.#url, this.#start)
  }

  get query(): string {
    return queryOf(this.#req?.url ?? this.#url)
  }

  get headers(): IncomingHttpHeaders {
    if (this.#headers) return this.#headers
    const headers: IncomingHttpHeaders = Object.fromEntries(this.original.headers)
    const authority = authorityOf(this.original.url)
    if (authority && (headers.host === undefined || this.#isAbsoluteForm)) headers.host = authority
    if (IS_WORKERD && headers.cookie) headers.cookie = headers.cookie.replace(COOKIE_JOINT, '; ')
    return (this.#headers = headers)
  }

  get peer(): string {
    try {
      return (this.#peer ??= this.#info?.requestIP?.(this.original)?.address ?? this.#info?.remoteAddr?.hostname ?? '')
    } catch {
      // Deno forgets it with the request.
      return ''
    }
  }

  get isEncrypted(): boolean {
    const { url } = this.original
    if (url[0] === '/') return this.#info?.protocol === 'https'
    return url.startsWith('https:') && !this.#isAbsoluteForm
  }

  /** Deno takes a target such as `https://host/path` for the URL, so that its scheme is only the client's word. */
  get #isAbsoluteForm(): boolean {
    if (!IS_DENO || !this.#info) return false
    const { url, headers } = this.original
    const host = headers.get('host')
    return Boolean(host) && /^https?:/.test(url) && authorityOf(url) !== host
  }

  get upgrade(): Transport['upgrade'] {
    return this.header('upgrade')?.toLowerCase() === 'websocket' ? 'impossible' : 'none'
  }

  header(name: string): string | undefined {
    // Once it has been made, middleware may have changed the object.
    const isAsSent = !this.#headers && name !== 'host' && !(IS_WORKERD && name === 'cookie')
    if (isAsSent) return this.original.headers.get(name) ?? undefined
    return Object.hasOwn(this.headers, name) ? this.headers[name]?.toString() : undefined
  }

  headerLines(name: string): string | undefined {
    return this.header(name)
  }

  get bodyLength(): number {
    const { original } = this
    return (this.#bodyLength ??= Number(original.headers.get('content-length') ?? (original.body ? Number.NaN : 0)))
  }

  get isBodyTaken(): boolean {
    return this.original.bodyUsed
  }

  takeWhole<T>(timeout: number | false, use: (bytes: Buffer | undefined) => T): Promise<T> {
    // Only a server's parser holds a body to its declared length.
    const isFramed = this.#info?.requestIP !== undefined || this.#info?.remoteAddr !== undefined
    if (!isFramed || !(this.bodyLength <= SMALL)) return Promise.resolve(undefined).then(use)
    this.#req?.markRead()
    return new Promise((resolve, reject) => {
      const wait = startWait(timeout, reject)
      const arrived = (bytes: Uint8Array): void => {
        if (!endWait(wait)) return
        try {
          // A Buffer is a Uint8Array with more methods. Making one in this way saves Bun an ArrayBuffer to collect.
          resolve(use(Object.setPrototypeOf(bytes, Buffer.prototype)))
        } catch (error) {
          reject(error)
        }
      }
      ;(this.original as Request & { bytes(): Promise<Uint8Array> })
        .bytes()
        .then(arrived, (cause: unknown) => endWait(wait) && reject(brokenOff(cause)))
    })
  }

  receive(timeout: number | false): Receiver {
    this.#req?.markRead()
    this.heedClient()
    return (this.#receiver = new Receiver(webSource(this.original), timeout))
  }

  override write(bytes: Uint8Array): Promise<void> | undefined {
    // Bun would end a stream that is quiet for ten seconds, as one of events may well be.
    if (!this.headersSent && this.#info?.requestIP) this.#info.timeout?.(this.original, 0)
    this.heedClient()
    return super.write(bytes)
  }

  listen(): void {}

  heedClient(): void {
    if (this.#onAbort || this.#isClosed) return
    // The runtime forgets the address when the client leaves.
    void this.peer
    const { signal } = this.original
    this.#onAbort = () => {
      this.#receiver?.stop()
      this.destroy(CLIENT_LEFT)
    }
    if (signal.aborted) this.#onAbort()
    else signal.addEventListener('abort', this.#onAbort)
  }

  dispose(): void {
    this.#receiver?.stop()
  }

  nodeRequest(): IncomingMessage {
    return (this.#req ??= standInRequest(this))
  }

  nodeResponse(): ServerResponse {
    if (!this.#res) {
      this.#res = new StandInResponse(this, this.nodeRequest())
      const output = new NodeOutput(this.#res as unknown as ServerResponse)
      if (this.hasStatus) output.status = this.status
      output.share(this.watcher)
      this.output = output
      if (this.#isClosed) this.#res.markClosed(this.isEnded)
      else this.heedClient()
    }
    return this.#res as unknown as ServerResponse
  }

  protected close(isComplete: boolean): void {
    if (this.#isClosed) return
    this.#isClosed = true
    if (this.#onAbort) this.original.signal.removeEventListener('abort', this.#onAbort)
    this.#res?.markClosed(isComplete)
    this.watcher.close(isComplete)
  }
}
