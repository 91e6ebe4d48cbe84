import { randomUUID } from 'node:crypto'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { parse as parseCookies } from 'cookie'
import { checkOptions, type Logger } from '@ingress/core'
import { REFEREE } from '@ingress/core/internal'
import type { Scope } from '@ingress/di'
import { BODY_OPTIONS, type BodyOptions } from './body/options.ts'
import { BodyReader } from './body/read-body.ts'
import type { UploadedFile } from './body/uploaded-file.ts'
import { COOKIE_OPTIONS, verifyCookies, writeCookie, type CookieOptions, type Cookies } from './cookies.ts'
import type { Exchange } from './exchange.ts'
import { referee } from './referee.ts'
import { adoptSource } from './response/sources.ts'
import { presetError } from './response/send-error.ts'
import type { RouteInfo } from './route-info.ts'
import type { Server } from './server.ts'
import { Dictionary, pathOf, queryOf, simpleValue, splitPairs, toFields, type Fields } from './url-encoded.ts'

const NONE: readonly string[] = []
const SANE_ID = /^[\w.:=+/@-]{1,128}$/

/** What most requests never ask for, kept apart so that a context stays small. */
interface Extras {
  cookies?: Cookies
  signedCookies?: Cookies
  id?: string
  ip?: string
  log?: Logger
}

/** One request and its response. What a request does not touch is never computed. */
export class Context {
  readonly req: IncomingMessage
  readonly res: ServerResponse
  /** The app that is handling the request: inside a mounted app, that one. */
  app: Server
  /** The path as sent, without the query, and without `basePath`. Routes are matched against it. */
  path: string
  /** The prefix that the running middleware is mounted under. */
  basePath = ''
  /** The route that matched. */
  route: RouteInfo | undefined = undefined
  /** The request's parsed body, once it has been read. */
  requestBody: unknown = undefined
  /** The bytes of the request's body, once it has been read into memory. */
  rawBody: Buffer | undefined = undefined
  /** Set to false to write `res` yourself. */
  respond = true
  /** @internal */
  readonly exchange: Exchange
  /** @internal The scope of the app that is handling the request, once it has been asked for. */
  currentScope: Scope | undefined = undefined
  #params: Record<string, string | undefined> | undefined
  #pathNames = NONE
  #pathValues = NONE
  #query: Fields | undefined
  #pairs: string[] | undefined
  #body: unknown
  #error: unknown = null
  #extras: Extras | undefined
  /** A socket that has closed no longer knows it. */
  readonly #peer: string

  /** @internal */
  constructor(app: Server, req: IncomingMessage, exchange: Exchange) {
    this.req = req
    this.res = exchange.res
    this.app = app
    this.path = pathOf(req.url!)
    this.exchange = exchange
    this.#peer = req.socket.remoteAddress ?? ''
  }

  /** @internal */
  get [REFEREE](): typeof referee {
    return referee
  }

  get method(): string {
    return this.req.method!
  }

  /** The request's injector. */
  get scope(): Scope {
    return (this.currentScope ??= this.exchange.own(this.app.container.scopeFor(this)))
  }

  /** The path's parameters, decoded. */
  get params(): Record<string, string | undefined> {
    if (this.#params) return this.#params
    const params = (this.#params = new Dictionary<string>())
    for (const [index, value] of this.#pathValues.entries()) params[this.#pathNames[index]] = value
    return params
  }

  set params(params: Record<string, string | undefined>) {
    this.#params = params
  }

  /** The query's values, as text. */
  get query(): Fields {
    return (this.#query ??= toFields(this.#queryPairs, 'query'))
  }

  /** The body of the **response**. */
  get body(): unknown {
    return this.#body
  }

  set body(body: unknown) {
    if (typeof body === 'object' && body !== null) adoptSource(this.exchange, body)
    this.#body = body
  }

  /** What was thrown. Set it to null to say that it has been handled. */
  get error(): any {
    return this.#error
  }

  set error(error: unknown) {
    if (error !== null && error !== undefined) {
      this.fail(error)
    } else {
      this.#error = null
      this.exchange.failed = false
    }
  }

  /** The cookies that the request sent. */
  get cookies(): Cookies {
    return (this.#more.cookies ??= parseCookies(this.req.headers.cookie ?? ''))
  }

  /** Those of the cookies whose signature holds, without it. */
  get signedCookies(): Cookies {
    return (this.#more.signedCookies ??= verifyCookies(this.cookies, this.app.settings.cookieSecret))
  }

  /** The client's address, as far back as `trustProxy` allows. */
  get ip(): string {
    return (this.#more.ip ??= this.app.settings.origin.ip(this.req, this.#peer))
  }

  /** Whether the client used HTTPS, to this server or to a trusted proxy. */
  get secure(): boolean {
    return this.app.settings.origin.secure(this.req, this.#peer)
  }

  /** The request's `X-Request-Id` if it is a sane one, else a new UUID. */
  get id(): string {
    const given = String(this.req.headers['x-request-id'] ?? '')
    return (this.#more.id ??= SANE_ID.test(given) ? given : randomUUID())
  }

  /** The app's logger, with the request's id as `reqId`. */
  get log(): Logger {
    const { logger } = this.app
    return (this.#more.log ??= logger.child?.({ reqId: this.id }) ?? logger)
  }

  /** Aborts when the client leaves before the response is complete. */
  get signal(): AbortSignal {
    return this.exchange.signal
  }

  /** The uploaded files, once the body has been read. */
  get files(): readonly UploadedFile[] {
    return this.exchange.bodyReader?.files ?? []
  }

  /** Reads and parses the request's body, once, with the route's and the app's options under these. */
  readBody(options?: BodyOptions): Promise<unknown> {
    if (options) checkOptions('readBody()', options, BODY_OPTIONS)(this)
    const standing = this.exchange.bodyOptions ?? this.app.settings.body
    return (this.exchange.bodyReader ??= new BodyReader(this)).read(options ? { ...standing, ...options } : standing)
  }

  /** A path under `basePath` as the client must write it: with that, and with what Express or a trusted proxy took off. */
  clientPath(path: string): string {
    const outer = this.app.settings.origin.prefix(this.req, this.#peer) + this.exchange.hostPrefix
    return `${outer}${this.basePath}/${path}`.replace(/[/\\]+/g, '/')
  }

  /** Adds a `Set-Cookie` header. */
  setCookie(name: string, value: string, options: CookieOptions = {}): void {
    checkOptions('setCookie()', options, COOKIE_OPTIONS)(this)
    const secure = options.secure ?? this.secure
    writeCookie(this.res, name, value, { ...options, secure }, this.app.settings.cookieSecret)
  }

  /** Tells the client to forget a cookie. Give the path and domain that it was set with. */
  clearCookie(name: string, options: CookieOptions = {}): void {
    this.setCookie(name, '', { ...options, signed: false, maxAge: 0, expires: new Date(0) })
  }

  /** @internal */
  matched(route: RouteInfo, names: readonly string[], values: readonly string[]): void {
    this.route = route
    this.#pathNames = names
    this.#pathValues = values
    this.#params = undefined
  }

  // These two save building `params` and `query`, unless some code has asked for them and may have changed them.

  /** @internal */
  pathValue(name: string): string | undefined {
    return this.#params ? this.#params[name] : this.#pathValues[this.#pathNames.indexOf(name)]
  }

  /** @internal */
  queryValue(name: string): string | string[] | undefined {
    const value = this.#query ? null : simpleValue(this.#queryPairs, name)
    return value === null ? this.query[name] : value
  }

  /** @internal Makes anything that was thrown the request's error, and abandons the body. */
  fail(thrown: unknown): void {
    // Left as it is, this would read as an error that has been handled.
    let error = thrown ?? new Error(`${thrown} was thrown`)
    try {
      if (error !== this.#error) presetError(this.res, error)
    } catch (unreadable) {
      error = new Error('What was thrown could not be read', { cause: unreadable })
      this.res.statusCode = 500
    }
    this.#error = error
    this.#body = undefined
    this.respond = true
    this.exchange.failed = true
  }

  get #queryPairs(): string[] {
    return (this.#pairs ??= splitPairs(queryOf(this.req.url!), 'query'))
  }

  get #more(): Extras {
    return (this.#extras ??= {})
  }
}
