import { checkOptions, type Logger } from '@ingress/core'
import { logError, REFEREE, type Referee } from '@ingress/core/internal'
import type { Scope } from '@ingress/di'
import { BODY_OPTIONS, type BodyOptions } from '../body/options.ts'
import { BodyReader } from '../body/read-body.ts'
import type { UploadedFile } from '../body/uploaded-file.ts'
import type { RequestState } from './request-state.ts'
import { COOKIE_OPTIONS, cookieLine, type CookieOptions } from '../protocol/cookies.ts'
import { statusOf } from '../protocol/http-error.ts'
import {
  Dictionary,
  hasSimpleKeys,
  pathOf,
  queryOf,
  simpleValue,
  splitPairs,
  toFields,
  type Fields,
} from '../protocol/url-encoded.ts'
import type { Server } from '../app/server.ts'
import { Message, type Settings } from './message.ts'
import { presetError } from './fail.ts'
import { referee as answers } from '../middleware/chain-hooks.ts'
import type { RouteInfo } from './route-info.ts'
import { Slot } from './slot.ts'
import { adoptSource, hintsOf, statusWith, tagOf } from './body-sources.ts'

/** What a router has found for a request. */
interface Match {
  info: RouteInfo
  /** The names of the path's parameters, in order. */
  names: readonly string[]
  bodyOptions: BodyOptions | undefined
}

const referee: Referee<Context> = {
  ...answers,
  placeOf: (context) => context.outerViews?.length ?? 0,
  outlived(context, work, place) {
    const { life, outerViews = [] } = context
    if (place !== undefined && place < outerViews.length) {
      Object.assign(context, outerViews.splice(place)[0])
      // What still runs inside the mount would now see another app's path.
      queueMicrotask(() => context.abandon())
    }
    life.hold()
    const failed = (error: unknown): void => {
      if (!life.isAbort(error)) context.logFailure(error, 'A handler failed after the request had been answered')
    }
    void work.catch(failed).then(() => life.release())
  },
}

const NONE: readonly string[] = []
const logger = new Slot<Logger>()

// A program adds its own members to this interface. It may reuse a name from `Message`, which is why that is a base class.
// oxlint-disable no-unsafe-declaration-merging
export interface Context {}

/** One request and its response. What a request does not touch is never computed. */
export class Context extends Message {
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
  /** @internal The scope of the app that is handling the request, once it has been asked for. */
  currentScope: Scope | undefined = undefined
  /** @internal What it looked like outside each mount that it is in. */
  outerViews: object[] | undefined = undefined
  /** @internal The answer for a path that nothing took, for as long as no status has been set after it. */
  notFound: unknown = undefined
  #match: Match | undefined
  #pathValues = NONE
  #params: Record<string, string | undefined> | undefined
  #query: Fields | undefined
  #pairs: string[] | undefined
  #reader: BodyReader | undefined
  #body: unknown
  #error: unknown = null
  #isFailed = false
  /** An error that is on its way up through the middleware, and that nothing has answered yet. */
  #rising: { error: unknown } | undefined

  /** @internal */
  constructor(app: Server, life: RequestState) {
    super(life)
    this.app = app
    life.subject = this
    this.path = pathOf(life.transport.target)
  }

  /** The request's injector. */
  get scope(): Scope {
    return (this.currentScope ??= this.life.own(this.app.container.scopeFor(this)))
  }

  /** The path's parameters, decoded. */
  get params(): Record<string, string | undefined> {
    if (this.#params) return this.#params
    const params = (this.#params = new Dictionary<string>())
    for (const [index, value] of this.#pathValues.entries()) params[this.#match!.names[index]] = value
    return params
  }

  set params(params: Record<string, string | undefined>) {
    this.#params = params
  }

  /** The query's values, as text. */
  get query(): Fields {
    return (this.#query ??= toFields(this.#pairs ?? splitPairs(queryOf(this.transport.target), 'query'), 'query'))
  }

  /** The body of the **response**. */
  get body(): unknown {
    return this.#body
  }

  set body(body: unknown) {
    if (typeof body === 'object' && body !== null) adoptSource(this.life, body)
    this.#body = body
    this.#rising = undefined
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
      this.#isFailed = false
    }
  }

  /** The app's logger, with the request's id as `reqId`. */
  get log(): Logger {
    return logger.get(this) ?? logger.set(this, this.app.logger.child?.({ reqId: this.id }) ?? this.app.logger)
  }

  /** The uploaded files, once the body has been read. */
  get files(): readonly UploadedFile[] {
    return this.#reader?.files ?? []
  }

  /** Reads and parses the request's body, once, with the route's and the app's options under these. */
  readBody(options?: BodyOptions): Promise<unknown> {
    if (options) checkOptions('readBody()', options, BODY_OPTIONS)(this)
    const standing = this.bodyOptions
    return (this.#reader ??= new BodyReader(this.life, this, this.settings.formats)).read(
      options ? { ...standing, ...options } : standing,
    )
  }

  /** A path under `basePath` as the client must write it: with that, and with what Express or a trusted proxy took off. */
  clientPath(path: string): string {
    const outer = this.settings.origin.prefix(this.transport) + this.transport.hostPrefix
    return `${outer}${this.basePath}/${path}`.replace(/[/\\]+/g, '/')
  }

  /** Adds a `Set-Cookie` header. */
  setCookie(name: string, value: string, options: CookieOptions = {}): void {
    checkOptions('setCookie()', options, COOKIE_OPTIONS)(this)
    const secure = options.secure ?? this.secure
    const line = cookieLine(name, value, { ...options, secure }, this.settings.cookieSecret)
    this.transport.output.appendHeader('set-cookie', line)
  }

  /** Tells the client to forget a cookie. Give the path and domain that it was set with. */
  clearCookie(name: string, options: CookieOptions = {}): void {
    this.setCookie(name, '', { ...options, signed: false, maxAge: 0, expires: new Date(0) })
  }

  /** @internal */
  get [REFEREE](): typeof referee {
    return referee
  }

  /** @internal */
  get settings(): Settings {
    return this.app.settings
  }

  /** @internal */
  get bodyOptions(): BodyOptions {
    return this.#match?.bodyOptions ?? this.settings.body
  }

  /** @internal How the body was read, if it was. */
  get bodyRead(): Readonly<Pick<BodyReader, 'type' | 'jsonFields'>> | undefined {
    return this.#reader
  }

  /** @internal */
  matched(match: Match, values: readonly string[]): void {
    if (this.life.isAbandoned) throw this.signal.reason
    this.route = match.info
    this.#match = match
    this.#pathValues = values
    this.#params = undefined
    this.checkRoute(match.info)
  }

  // These two save building `params` and `query`, unless some code has asked for them and may have changed them.

  /** @internal */
  pathValue(name: string): string | undefined {
    return this.#params ? this.#params[name] : this.#pathValues[this.#match!.names.indexOf(name)]
  }

  /** @internal */
  queryValue(name: string): string | string[] | undefined {
    if (!this.#query && !this.#pairs) {
      const text = queryOf(this.transport.target)
      if (hasSimpleKeys(text)) this.#pairs = splitPairs(text, 'query')
    }
    const value = this.#query || !this.#pairs ? null : simpleValue(this.#pairs, name)
    return value === null ? this.query[name] : value
  }

  /** @internal Whether `error` is unhandled, and is what will be answered. */
  get isFailed(): boolean {
    return this.#isFailed
  }

  /** @internal Makes anything that was thrown the request's error, and abandons the body. */
  fail(thrown: unknown): void {
    // Left as it is, this would read as an error that has been handled.
    let error = thrown ?? new Error(`${thrown} was thrown`)
    try {
      if (error !== this.#error) presetError(this.life, error)
    } catch (unreadable) {
      error = new Error('What was thrown could not be read', { cause: unreadable })
      this.transport.output.status = 500
    }
    this.#error = error
    this.#isFailed = true
    this.notFound = undefined
    this.body = undefined
    this.respond = true
  }

  /** @internal Throws the error on. It counts as failed again wherever it lands, unless a middleware on the way catches it. */
  rethrow(): never {
    this.#isFailed = false
    throw this.#error
  }

  /** @internal Notes the error with which a `next()` has failed, or given undefined, that a middleware has caught it. */
  noteRising(rising: { error: unknown } | undefined): void {
    this.#rising = rising && rising.error !== this.#error ? rising : undefined
  }

  /** @internal */
  logFailure(err: unknown, message: string): void {
    const { basePath, path, route } = this
    const fields = { err, method: this.method, path: basePath + path, route: route?.path, handler: route?.handler }
    logError(() => this.log, fields, message)
  }

  /** @internal */
  protected get comingStatus(): number {
    const { status, hasStatus } = this.transport.output
    const body = this.#body
    if (this.#rising) return statusOf(this.#rising.error)
    if (body === undefined || body === null) return hasStatus || !this.respond ? status : 204
    return tagOf(body) === 'Response' ? statusWith(body as Response, status) : (hintsOf(body)?.status ?? status)
  }

  /** @internal */
  protected setStatus(status: number): void {
    this.transport.output.status = status
    this.notFound = undefined
    this.#rising = undefined
  }

  /** @internal */
  protected async readBytes(): Promise<Buffer | undefined> {
    if (!this.rawBody) await this.readBody({ parse: 'gunzip', output: 'data' })
    return this.rawBody
  }
}
