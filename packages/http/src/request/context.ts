import type { IncomingMessage, Server as NodeServer, ServerResponse } from 'node:http'
import type { ListenOptions } from 'node:net'
import { checkOptions, type Annotator, type Ingress, type Logger, type Middleware } from '@ingress/core'
import type { Addon as CoreAddon } from '@ingress/core'
import type { Scope } from '@ingress/di'
import type { BodyFormat } from '../body/formats.ts'
import { BODY_OPTIONS, type BodyOptions } from '../body/options.ts'
import { BodyReader } from '../body/read-body.ts'
import type { UploadedFile } from '../body/uploaded-file.ts'
import { isPlain } from '../protocol/json.ts'
import { Dictionary, splitPairs, toFields, type Fields } from '../protocol/url-encoded.ts'
import { adoptSource } from './body-sources.ts'
import { fail } from './fail.ts'
import { Message } from './message.ts'
import type { RequestState } from './request-state.ts'
import type { RouteInfo, RouteStep } from './route-info.ts'
import { Slot } from './slot.ts'

/** Middleware in the style of connect and Express. */
export type ConnectMiddleware = (req: any, res: any, next: (error?: any) => void) => unknown

/** A part of a server with a life cycle: any of a start, a stop, a middleware and things that it brings. */
export interface Addon<C = Context> extends Omit<CoreAddon<C>, 'start' | 'stop'> {
  start?(app: C extends Context ? HttpApp : Ingress<C>): unknown
  stop?(app: C extends Context ? HttpApp : Ingress<C>): unknown
  /** Media types beside JSON that the app can read and write. */
  bodyFormats?: readonly BodyFormat[]
  /** Hears of each step of each route, for a tool that shows them. */
  onStep?(context: Context, step: RouteStep): void
}

/** An addon written in place may keep state of its own. */
export type AnyAddon = Addon & Record<string, any>
export type AnyUsable = Middleware<Context> | ConnectMiddleware | Addon | Annotator | Ingress<any>

/** A `Server` as a request sees it. Either can stand for the other, and that class explains the members. */
export interface HttpApp extends Ingress<Context> {
  port: number
  url: string
  readonly server: NodeServer
  readonly routes: RouteInfo[]
  readonly handler: (req: IncomingMessage, res: ServerResponse, next?: () => void) => void
  readonly fetch: (request: Request, info?: unknown, execution?: unknown) => Promise<Response> | Response
  routeFor(method: string, path: string): RouteInfo | undefined
  urlFor<T>(controller: abstract new (...args: any[]) => T, method: keyof T & string, values?: object): string
  urlFor(handler: string, values?: object): string
  use(usable: AnyUsable): this
  use(prefix: string, usable: AnyUsable): this
  listen(port?: number | string, host?: string): Promise<this>
  listen(options: ListenOptions): Promise<this>
}

const logger = new Slot<Logger>()

// A program adds its own members to this interface. It may reuse a name from `Message`, which is why that is a base class.
// oxlint-disable no-unsafe-declaration-merging
export interface Context {}

/** One request and its response. What a request does not touch is never computed. */
export class Context extends Message {
  /** The app that is handling the request: inside a mounted app, that one. */
  app: HttpApp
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

  /** @internal */
  constructor(app: HttpApp, state: RequestState) {
    super()
    this.app = app
    this.path = state.transport.path
    this.requestState = state
  }

  /** The request's method, such as `GET`. */
  get method(): string {
    return this.requestState.transport.method
  }

  /** A header of the **request**. */
  header(name: string): string | undefined {
    return this.requestState.transport.header(name.toLowerCase())
  }

  /** The request's injector. */
  get scope(): Scope {
    return this.requestState.scope ?? this.requestState.openScope(this)
  }

  /** The path's parameters, decoded. */
  get params(): Record<string, string | undefined> {
    const state = this.requestState
    if (state.params) return state.params
    const params = new Dictionary<string>()
    for (const [index, value] of state.pathValues.entries()) params[state.match!.names[index]] = value
    return (state.params = params)
  }

  set params(params: Record<string, string | undefined>) {
    this.requestState.params = params
  }

  /** The query's values, as text. */
  get query(): Fields {
    const state = this.requestState
    return (state.query ??= toFields(splitPairs(state.transport.query, 'query'), 'query'))
  }

  /** The body of the **response**. */
  get body(): unknown {
    return this.requestState.body
  }

  set body(body: unknown) {
    const state = this.requestState
    if (typeof body === 'object' && body !== null && !isPlain(body)) adoptSource(state, body)
    state.body = body
    state.pendingError = undefined
  }

  /** Set to false to write `res` yourself. */
  get respond(): boolean {
    return this.requestState.respond
  }

  set respond(respond: boolean) {
    this.requestState.respond = respond
  }

  /** What was thrown. Set it to null to say that it has been handled. */
  get error(): any {
    return this.requestState.error
  }

  set error(error: unknown) {
    if (error === null || error === undefined) Object.assign(this.requestState, { error: null, isFailed: false })
    else fail(this.requestState, error)
  }

  /** The app's logger, with the request's id as `reqId`. */
  get log(): Logger {
    return logger.get(this) ?? logger.set(this, this.app.logger.child?.({ reqId: this.id }) ?? this.app.logger)
  }

  /** The uploaded files, once the body has been read. */
  get files(): readonly UploadedFile[] {
    return this.requestState.reader?.files ?? []
  }

  /** Reads and parses the request's body, once, with the route's and the app's options under these. */
  readBody(options?: BodyOptions): Promise<unknown> {
    if (options) checkOptions('readBody()', options, BODY_OPTIONS)(this)
    const state = this.requestState
    const standing = state.match?.bodyOptions ?? state.settings.body
    state.reader ??= new BodyReader(state, this, state.settings.formats)
    return state.reader.read(options ? { ...standing, ...options } : standing)
  }

  /** A path under `basePath` as the client must write it: with that, and with what Express or a trusted proxy took off. */
  clientPath(path: string): string {
    const { transport, settings } = this.requestState
    return `${settings.origin.prefix(transport)}${transport.hostPrefix}${this.basePath}/${path}`.replace(/[/\\]+/g, '/')
  }
}
