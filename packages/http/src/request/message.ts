import type { IncomingMessage, ServerResponse } from 'node:http'
import { parse as parseCookies } from 'cookie'
import { checkOptions } from '@ingress/core'
import type { BodyOptions } from '../body/options.ts'
import { bestType } from '../protocol/accepts.ts'
import { COOKIE_OPTIONS, cookieLine, verifyCookies, type CookieOptions, type Cookies } from '../protocol/cookies.ts'
import { statusOf } from '../protocol/http-error.ts'
import { tagOf } from '../protocol/json.ts'
import { hintsOf, statusWith } from './body-sources.ts'
import { withResponseMembers } from './express-members.ts'
import type { RequestState } from './request-state.ts'
import type { RouteInfo } from './route-info.ts'
import { ListSlot, Slot } from './slot.ts'
import { requestOf, urlOf } from './web-request.ts'

const SANE_ID = /^[\w.:=+/@-]{1,128}$/

/** What most requests never ask for, kept apart so that a context stays small. */
interface Computed {
  cookies?: Cookies
  signed?: Cookies
  id?: string
  ip?: string
  url?: URL
  request?: Request
}

const computedSlot = new Slot<Computed>()
export const routeChecks = new ListSlot<(route: RouteInfo) => void>()
export const sendHooks = new ListSlot<(context: any, payload: string | Uint8Array | undefined) => void>()

/** The part of a context that is plain HTTP: the request as it came and the head of the response, on any engine. */
export abstract class Message {
  /** @internal */
  declare requestState: RequestState
  abstract readonly rawBody: Buffer | undefined
  abstract readonly query: object
  abstract readonly params: object
  abstract readonly log: { warn(message: string): void }
  abstract readBody(options?: BodyOptions): Promise<unknown>

  /** Node's request. Under fetch it is a stand-in, made on first use. */
  get req(): IncomingMessage {
    return this.requestState.transport.nodeRequest()
  }

  /** Node's response. Under fetch it is a stand-in, made on first use. */
  get res(): ServerResponse {
    return withResponseMembers(this.requestState.transport.nodeResponse(), this)
  }

  /** The one of these media types that the client likes best, or undefined if it takes none. `json`, `html`, `xml` and `text` are short for theirs. */
  accepts<T extends string>(...types: T[]): T | undefined {
    return bestType(this.requestState.transport.header('accept'), types) as T | undefined
  }

  /** The URL that the client asked for, under `trustProxy`. Its host is the client's text. */
  get url(): URL {
    const { transport, settings } = this.requestState
    return (computed(this).url ??= urlOf(transport, settings.origin))
  }

  set url(own: any) {
    keepOwn(this, 'url', own)
  }

  /** The request as the web's `Request`. Its body is read within the app's limits. */
  get request(): Request {
    const { transport, settings } = this.requestState
    const read = async (): Promise<Buffer | undefined> => {
      if (!this.rawBody) await this.readBody({ parse: 'gunzip', output: 'data' })
      return this.rawBody
    }
    return (computed(this).request ??= requestOf(transport, urlOf(transport, settings.origin), this.signal, read))
  }

  set request(own: any) {
    keepOwn(this, 'request', own)
  }

  /** The cookies that the request sent. */
  get cookies(): Cookies {
    return (computed(this).cookies ??= parseCookies(this.requestState.transport.header('cookie') ?? ''))
  }

  /** Those of the cookies whose signature holds, without it. */
  get signedCookies(): Cookies {
    return (computed(this).signed ??= verifyCookies(this.cookies, this.requestState.settings.cookieSecret))
  }

  /** The client's address, as far back as `trustProxy` allows. It is empty if the runtime does not say. */
  get ip(): string {
    const { transport, settings } = this.requestState
    return (computed(this).ip ??= settings.origin.ip(transport))
  }

  /** Whether the client used HTTPS, to this server or to a trusted proxy. */
  get secure(): boolean {
    const { transport, settings } = this.requestState
    return settings.origin.secure(transport)
  }

  /** The request's `X-Request-Id` if it is a sane one, else a new UUID. */
  get id(): string {
    const known = computed(this)
    const given = known.id ? undefined : this.requestState.transport.header('x-request-id')
    return (known.id ??= given && SANE_ID.test(given) ? given : crypto.randomUUID())
  }

  /** Aborts when the client leaves before the response is complete, or the work is abandoned. */
  get signal(): AbortSignal {
    return this.requestState.signal
  }

  /** The status of the response. After `await next()` it is the answer's, and after a throw the error's. */
  get status(): number {
    const { transport, body, pendingError, respond } = this.requestState
    const { status, hasStatus, headersSent } = transport.output
    if (headersSent) return status
    if (pendingError) return statusOf(pendingError.error)
    if (body === undefined || body === null) return hasStatus || !respond ? status : 204
    return tagOf(body) === 'Response' ? statusWith(body as Response, status) : (hintsOf(body)?.status ?? status)
  }

  set status(status: number) {
    const state = this.requestState
    if (Number.isInteger(status) && status >= 200 && status <= 599) {
      if (state.transport.output.headersSent) return
      state.transport.output.status = status
      state.pendingError = state.notFound = undefined
    } else if (isMeantAsStatus(status)) {
      const given = typeof status === 'string' ? `the text "${status}"` : String(status)
      throw new RangeError(`context.status takes a whole number from 200 to 599, got ${given}.`)
    } else {
      keepOwn(this, 'status', status)
    }
  }

  /** Whether the head of the response has gone out, after which it cannot change. */
  get headersSent(): boolean {
    return this.requestState.transport.output.headersSent
  }

  set headersSent(own: boolean) {
    keepOwn(this, 'headersSent', own)
  }

  /** A header of the **response**. */
  getHeader(name: string): string | number | readonly string[] | undefined {
    return this.requestState.transport.output.getHeader(name)
  }

  /** Sets a header of the **response**, or with undefined removes it. */
  setHeader(name: string, value: string | number | readonly string[] | undefined): void {
    const { output } = this.requestState.transport
    if (value === undefined) output.removeHeader(name)
    else output.setHeader(name, value)
  }

  /** Adds a `Set-Cookie` header. */
  setCookie(name: string, value: string, options: CookieOptions = {}): void {
    checkOptions('setCookie()', options, COOKIE_OPTIONS)(this)
    const { transport, settings } = this.requestState
    const line = cookieLine(name, value, { ...options, secure: options.secure ?? this.secure }, settings.cookieSecret)
    transport.output.appendHeader('set-cookie', line)
  }

  /** Tells the client to forget a cookie. Give the path and domain that it was set with. */
  clearCookie(name: string, options: CookieOptions = {}): void {
    this.setCookie(name, '', { ...options, signed: false, maxAge: 0, expires: new Date(0) })
  }

  /** Runs a function when the response has finished or been aborted, while the request's services are still alive. */
  onFinish(listener: () => unknown): void {
    this.requestState.onClose(listener)
  }

  /** Gives up on the work in hand: `signal` aborts, and what the handler still returns is dropped. */
  abandon(reason?: unknown): void {
    this.requestState.abandon(reason)
  }

  /** Runs a function when a route has matched, before any of it runs. What it throws refuses the request. */
  beforeRoute(check: (route: RouteInfo) => void): void {
    routeChecks.add(this, check)
  }

  /** Runs a function just before a body goes out, with its bytes unless it is a stream. It may set headers, or the status 304. */
  beforeSend(hook: (context: this, payload: string | Uint8Array | undefined) => void): void {
    sendHooks.add(this, hook)
  }
}

function computed(message: Message): Computed {
  return computedSlot.get(message) ?? computedSlot.set(message, {})
}

/** A program may keep a value of its own under the name of a getter here. Assigning it hides the getter for this request. */
function keepOwn(message: Message, name: string, value: unknown): void {
  Object.defineProperty(message, name, { value, writable: true, enumerable: true, configurable: true })
}

/** Tells a mistake, such as '404' or an error's missing `status`, from a value of the program's own, such as 'active'. */
function isMeantAsStatus(value: unknown): boolean {
  if (typeof value === 'string') return /^\s*\d/.test(value)
  return typeof value === 'number' || typeof value === 'bigint' || value === undefined || value === null
}
