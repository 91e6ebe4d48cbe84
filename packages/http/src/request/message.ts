import type { IncomingMessage, ServerResponse } from 'node:http'
import { parse as parseCookies } from 'cookie'
import { bestType } from '../protocol/accepts.ts'
import { verifyCookies, type Cookies, type Secrets } from '../protocol/cookies.ts'
import type { Transport } from '../transport/transport.ts'
import type { RequestState } from './request-state.ts'
import type { BodyFormat } from '../body/formats.ts'
import type { BodyOptions } from '../body/options.ts'
import type { Origin, TrustProxy } from '../protocol/proxy-trust.ts'
import type { RouteInfo } from './route-info.ts'
import { Slot } from './slot.ts'
import { requestOf, urlOf } from './web-request.ts'

/** The options that requests read. A mounted app has those of the app that it is mounted in, unless it sets its own. */
export interface Settings {
  body: BodyOptions
  formats: readonly BodyFormat[]
  cookieSecret: Secrets
  origin: Origin
  trustProxy: TrustProxy
}

const SANE_ID = /^[\w.:=+/@-]{1,128}$/

/** What most requests never ask for, kept apart so that a context stays small. */
const computed = new Slot<{
  cookies?: Cookies
  signed?: Cookies
  id?: string
  ip?: string
  url?: URL
  request?: Request
}>()

const routeChecks = new Slot<((route: RouteInfo) => void)[]>()
const sendHooks = new Slot<((context: any, payload: string | Uint8Array | undefined) => void)[]>()

/** The part of a context that is plain HTTP: the request as it came and the head of the response, on any engine. */
export abstract class Message {
  /** @internal */
  readonly transport: Transport
  /** @internal */
  readonly life: RequestState
  /** @internal */
  slots: unknown[] | undefined = undefined

  /** @internal */
  constructor(life: RequestState) {
    this.transport = life.transport
    this.life = life
  }

  /** @internal */
  abstract readonly settings: Settings
  /** @internal The status that would be sent now. */
  protected abstract readonly comingStatus: number
  /** @internal */
  protected abstract setStatus(status: number): void
  /** @internal */
  protected abstract readBytes(): Promise<Buffer | undefined>

  /** Node's request. Under fetch it is a stand-in, made on first use. */
  get req(): IncomingMessage {
    return this.transport.nodeRequest()
  }

  /** Node's response. Under fetch it is a stand-in, made on first use. */
  get res(): ServerResponse {
    return this.transport.nodeResponse()
  }

  /** The request's method, such as `GET`. */
  get method(): string {
    return this.transport.method
  }

  /** A header of the **request**. */
  header(name: string): string | undefined {
    return this.transport.header(name.toLowerCase())
  }

  /** The one of these media types that the client likes best, or undefined if it takes none. `json`, `html`, `xml` and `text` are short for theirs. */
  accepts<T extends string>(...types: T[]): T | undefined {
    return bestType(this.transport.header('accept'), types) as T | undefined
  }

  /** The URL that the client asked for, under `trustProxy`. Its host is the client's text. */
  get url(): URL {
    return (this.#computed.url ??= urlOf(this.transport, this.settings.origin))
  }

  set url(own: any) {
    this.#keepOwn('url', own)
  }

  /** The request as the web's `Request`. Its body is read within the app's limits. */
  get request(): Request {
    const make = (): Request =>
      requestOf(this.transport, urlOf(this.transport, this.settings.origin), this.signal, () => this.readBytes())
    return (this.#computed.request ??= make())
  }

  set request(own: any) {
    this.#keepOwn('request', own)
  }

  /** The cookies that the request sent. */
  get cookies(): Cookies {
    return (this.#computed.cookies ??= parseCookies(this.transport.header('cookie') ?? ''))
  }

  /** Those of the cookies whose signature holds, without it. */
  get signedCookies(): Cookies {
    return (this.#computed.signed ??= verifyCookies(this.cookies, this.settings.cookieSecret))
  }

  /** The client's address, as far back as `trustProxy` allows. It is empty if the runtime does not say. */
  get ip(): string {
    return (this.#computed.ip ??= this.settings.origin.ip(this.transport))
  }

  /** Whether the client used HTTPS, to this server or to a trusted proxy. */
  get secure(): boolean {
    return this.settings.origin.secure(this.transport)
  }

  /** The request's `X-Request-Id` if it is a sane one, else a new UUID. */
  get id(): string {
    const given = this.transport.header('x-request-id') ?? ''
    return (this.#computed.id ??= SANE_ID.test(given) ? given : crypto.randomUUID())
  }

  /** Aborts when the client leaves before the response is complete, or the work is abandoned. */
  get signal(): AbortSignal {
    return this.life.signal
  }

  /** The status of the response. After `await next()` it is the answer's, and after a throw the error's. */
  get status(): number {
    const { output } = this.transport
    return output.headersSent ? output.status : this.comingStatus
  }

  set status(status: number) {
    if (Number.isInteger(status) && status >= 200 && status <= 599) {
      if (!this.headersSent) this.setStatus(status)
    } else if (isMeantAsStatus(status)) {
      const given = typeof status === 'string' ? `the text "${status}"` : String(status)
      throw new RangeError(`context.status takes a whole number from 200 to 599, got ${given}.`)
    } else {
      this.#keepOwn('status', status)
    }
  }

  /** Whether the head of the response has gone out, after which it cannot change. */
  get headersSent(): boolean {
    return this.transport.output.headersSent
  }

  set headersSent(own: boolean) {
    this.#keepOwn('headersSent', own)
  }

  /** A header of the **response**. */
  getHeader(name: string): string | number | readonly string[] | undefined {
    return this.transport.output.getHeader(name)
  }

  /** Sets a header of the **response**, or with undefined removes it. */
  setHeader(name: string, value: string | number | readonly string[] | undefined): void {
    if (value === undefined) this.transport.output.removeHeader(name)
    else this.transport.output.setHeader(name, value)
  }

  /** Runs a function when the response has finished or been cut, while the request's services are still alive. */
  onFinish(listener: () => unknown): void {
    this.life.onClose(listener)
  }

  /** Gives up on the work in hand: `signal` aborts, and what the handler still returns is dropped. */
  abandon(reason?: unknown): void {
    this.life.abandon(reason)
  }

  /** Runs a function when a route has matched, before any of it runs. What it throws refuses the request. */
  beforeRoute(check: (route: RouteInfo) => void): void {
    routeChecks.set(this, [...(routeChecks.get(this) ?? []), check])
  }

  /** Runs a function just before a body goes out, with its bytes unless it is a stream. It may set headers, or the status 304. */
  beforeSend(hook: (context: this, payload: string | Uint8Array | undefined) => void): void {
    sendHooks.set(this, [...(sendHooks.get(this) ?? []), hook])
  }

  /** @internal */
  checkRoute(route: RouteInfo): void {
    if (this.slots) for (const check of routeChecks.get(this) ?? []) check(route)
  }

  /** @internal Runs the hooks, and says whether the body is still wanted. */
  announceSend(payload: string | Uint8Array | undefined): boolean {
    const hooks = sendHooks.get(this)
    if (!hooks || this.transport.output.headersSent) return true
    for (const hook of hooks) hook(this, payload)
    return this.transport.output.status !== 304
  }

  /** A program may keep a value of its own under the name of a getter here. Assigning it hides the getter for this request. */
  #keepOwn(name: string, value: unknown): void {
    Object.defineProperty(this, name, { value, writable: true, enumerable: true, configurable: true })
  }

  get #computed(): NonNullable<ReturnType<typeof computed.get>> {
    return computed.get(this) ?? computed.set(this, {})
  }
}

/** Tells a mistake, such as '404' or an error's missing `status`, from a value of the program's own, such as 'active'. */
function isMeantAsStatus(value: unknown): boolean {
  if (typeof value === 'string') return /^\s*\d/.test(value)
  return typeof value === 'number' || typeof value === 'bigint' || value === undefined || value === null
}
