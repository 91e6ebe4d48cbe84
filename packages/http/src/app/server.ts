import { createServer, type IncomingMessage, type Server as NodeServer, type ServerResponse } from 'node:http'
import type { Http2SecureServer, Http2Server } from 'node:http2'
import type { ListenOptions } from 'node:net'
import {
  checkOptions,
  Ingress,
  type Addon as CoreAddon,
  type Annotator,
  type IngressOptions,
  type OptionRule,
} from '@ingress/core'
import { expecting, logError, type Entry, type Usable } from '@ingress/core/internal'
import { IngressError } from '@ingress/di'
import { nameOf, siteOf, type Site } from '@ingress/di/internal'
import type { BodyFormat } from '../body/formats.ts'
import { checkBodyOptions, type BodyOptions } from '../body/options.ts'
import { toMiddleware, type ConnectMiddleware } from '../middleware/from-connect.ts'
import { routeIn } from './find-route.ts'
import { Gateway, type Execution } from './gateway.ts'
import type { Middleware } from '../middleware/compose.ts'
import { mount, normalizePrefix } from '../middleware/mount.ts'
import { Links, linkTo } from './url-for.ts'
import { Context } from '../request/context.ts'
import type { Settings } from '../request/message.ts'
import { RouteSource, type RouteInfo, type RouteStep } from '../request/route-info.ts'
import type { RuntimeInfo } from '../transport/fetch/fetch-transport.ts'
import { bind } from '../transport/node/listen.ts'
import { onSignals, type ShutdownOptions } from './drain.ts'
import { behindProxies, DIRECT, type TrustProxy } from '../protocol/proxy-trust.ts'
import { pathOf } from '../protocol/url-encoded.ts'

/** The options of a `Server`. */
export interface ServerOptions extends IngressOptions {
  /** How bodies are read, unless a route says otherwise. */
  body?: BodyOptions
  /** The secret that signs cookies. Of several, the first signs and all verify. */
  cookies?: { secret: string | readonly string[] }
  /** Which proxies' `X-Forwarded-*` headers to believe. By default, none. */
  trustProxy?: TrustProxy
  /** How the app closes. */
  shutdown?: ShutdownOptions
  /** A server from `node:http`, `node:https` or `node:http2` to use. */
  server?: NodeServer | Http2Server | Http2SecureServer
}

export const SERVER_OPTIONS: Record<Exclude<keyof ServerOptions, keyof IngressOptions>, OptionRule> = {
  body: 'any',
  cookies: 'any',
  trustProxy: 'any',
  shutdown: 'any',
  server: expecting('a server from node:http, node:https or node:http2', (value) => !value || Boolean(value.listen)),
}

/** A part of a server with a life cycle: any of a start, a stop, a middleware and things that it brings. */
export interface Addon<C = Context> extends Omit<CoreAddon<C>, 'start' | 'stop'> {
  start?(app: C extends Context ? Server : Ingress<C>): unknown
  stop?(app: C extends Context ? Server : Ingress<C>): unknown
  /** Media types beside JSON that the app can read and write. */
  bodyFormats?: readonly BodyFormat[]
  /** Hears of each step of each route, for a tool that shows them. */
  onStep?(context: Context, step: RouteStep): void
}

/** An addon written in place may keep state of its own. */
type AnyAddon = Addon & Record<string, any>

/** An app that serves HTTP. */
export class Server extends Ingress<Context> {
  /** The port that `listen` bound. */
  port = 0
  /** Where the app can be reached, after `listen`. */
  url = ''
  /** @internal */
  settings: Settings = { trustProxy: false, body: {}, formats: [], cookieSecret: undefined, origin: DIRECT }
  readonly #options: ServerOptions
  readonly #onError = (err: unknown, message: string): void =>
    err === undefined ? this.logger.warn(message) : logError(() => this.logger, { err }, message)
  readonly #gateway = new Gateway(this, this.#onError)
  #server: NodeServer | undefined
  #links: Links | undefined
  #formats: BodyFormat[] | undefined
  #isReady = false
  #listening = false

  constructor(options?: ServerOptions)
  /** @internal */
  constructor(options: ServerOptions, site: Site)
  constructor(options: ServerOptions = {}, site: Site = siteOf(new.target)) {
    super(options, site, SERVER_OPTIONS)
    const checks = [
      checkOptions('cookies', options.cookies, { secret: 'any' }),
      checkOptions('shutdown', options.shutdown || undefined, { timeout: 'limit', delay: 'delay', signals: 'any' }),
    ]
    const [{ addon }] = this.entries
    checks.push(addon.onPlan as (typeof checks)[0])
    addon.onPlan = (plan) => checks.forEach((check) => check(plan))
    this.#options = options
    this.container.disposeTimeout = Math.max(this.container.disposeTimeout, options.shutdown?.timeout ?? 0)
    this.#server = options.server as NodeServer | undefined
    checkBodyOptions(options.body ?? {})
    this.container.provideScoped(Context, ({ owner }) => {
      if (owner) return owner
      throw new IngressError('DI_NO_SCOPE', "Context was asked of a scope that is not a request's.")
    })
  }

  /** The Node server that `listen` binds. A mounted app has its host's. */
  get server(): NodeServer {
    if (this.root !== this && this.root instanceof Server) return this.root.server
    // An app that is served through `fetch` never makes one.
    this.#server ??= createServer()
    this.#gateway.attach(this.#server)
    return this.#server
  }

  /** Every compiled route, those of mounted apps too. Before the start, this checks the wiring. */
  get routes(): RouteInfo[] {
    this.check()
    const routesOf = ({ entries }: Ingress<Context>): RouteInfo[] =>
      entries.flatMap(({ app, addon }) => (app ? routesOf(app) : addon instanceof RouteSource ? addon.routes : []))
    return [...new Set(routesOf(this))]
  }

  /** The route, of the app, its host or any mounted app, that has this method and matches a request's whole path. */
  routeFor(method: string, path: string): RouteInfo | undefined {
    try {
      return routeIn(this.root, method, pathOf(path))
    } catch {
      // Its percent-encoding is broken.
      return undefined
    }
  }

  /** The path and the query that reach a route, from values for its parameters. Any other value joins the query. */
  urlFor<T>(controller: abstract new (...args: any[]) => T, method: keyof T & string, values?: object): string
  urlFor(handler: string, values?: object): string
  urlFor(target: Function | string, ...rest: unknown[]): string {
    const controller = typeof target === 'function' ? target : undefined
    const handler = controller ? `${nameOf(controller)}.${rest.shift()}` : (target as string)
    const routes = this.#routesNamed(handler, controller)
    if (routes.length === 0) throw new IngressError('ROUTE_INVALID', `There is no route ${handler} to link to.`)
    return linkTo(routes, { ...(rest[0] as object) })
  }

  /** Adds a middleware, an addon or another app, under a path prefix if one is given. */
  override use(middleware: Middleware): this
  override use(prefix: string, middleware: Middleware): this
  override use(usable: AnyAddon): this
  override use(prefix: string, usable: AnyAddon): this
  override use(usable: Middleware | ConnectMiddleware | Addon | Annotator | Ingress<any>): this
  override use(prefix: string, usable: Middleware | ConnectMiddleware | Addon | Annotator | Ingress<any>): this
  override use(...args: unknown[]): this {
    const prefix = typeof args[0] === 'string' ? normalizePrefix(args.shift() as string) : ''
    if (args.length > 1) throw new IngressError('APP_INVALID', 'use() takes one thing at a time. Call it for each.')
    return this.mountAt(prefix, args[0] as Usable<Context>, siteOf(this.use))
  }

  /** Starts the app and binds a port: by default the one in `PORT`, or else any free one. */
  listen(port?: number | string, host?: string): Promise<this>
  listen(options: ListenOptions): Promise<this>
  async listen(where?: number | string | ListenOptions, host?: string): Promise<this> {
    if (this.#listening) throw new IngressError('APP_STARTED', 'listen() has already been called.')
    this.#listening = true
    let options = typeof where === 'object' ? where : { port: where as number | undefined, host }
    if (typeof where === 'string' && where.includes('/')) options = { path: where }
    await this.start()
    await this.life.extend(async () => {
      Object.assign(this, await bind(this.server, options))
      this.server.on('error', (error) => this.#onError(error, 'The server failed to accept a connection'))
    })
    return this
  }

  /** A listener for any Node server. Given Express's `next`, it passes on requests that no route matches. */
  readonly handler = (req: IncomingMessage, res: ServerResponse, next?: () => void): void =>
    this.#gateway.fromNode(req, res, next)

  /** Answers the web's `Request`, for Bun, Deno, workerd and tests. It starts the app if nothing has. */
  readonly fetch = (request: Request, info?: unknown, execution?: unknown): Promise<Response> | Response => {
    if (typeof request?.url !== 'string')
      throw new TypeError('app.fetch takes a Request: write app.fetch(new Request(url)).')
    if (this.#gateway.hasOpened) return this.#gateway.fromFetch(request, info as RuntimeInfo, execution as Execution)
    return this.start().then(() => this.#gateway.fromFetch(request, info as RuntimeInfo, execution as Execution))
  }

  /** @internal The body options of this app, over those of the apps that it is mounted in. */
  get bodyOptions(): BodyOptions {
    return Object.assign({}, ...this.#lineage().map(({ body }) => body))
  }

  /** @internal */
  protected override adapt(fn: Function): Middleware {
    return toMiddleware(fn)
  }

  /** @internal */
  protected override enclose(middleware: Middleware, { prefix, app }: Entry<Context>): Middleware {
    return prefix || app ? mount(middleware, prefix, app, app instanceof Server ? app : undefined) : middleware
  }

  /** @internal */
  protected override async ready(layers: Middleware[]): Promise<void> {
    const lineage = this.#lineage()
    const trust = lineage.findLast(({ trustProxy }) => trustProxy !== undefined)?.trustProxy
    this.settings = {
      body: this.bodyOptions,
      formats: this.#bodyFormats(),
      trustProxy: trust ?? false,
      cookieSecret: lineage.findLast(({ cookies }) => cookies)?.cookies?.secret,
      origin: trust ? await behindProxies(trust) : DIRECT,
    }
    const hasRoutes = this.entries.some(({ addon }) => addon.controllers?.length || addon.endpoints?.length)
    if (hasRoutes && !this.entries.some(({ addon }) => addon instanceof RouteSource)) {
      const message =
        'This server has controllers or endpoints, but no Router to serve them. Add app.use(new Router()).'
      if (this.isStrict) throw new IngressError('APP_INVALID', message)
      this.logger.warn(message)
    }
    this.#isReady = true
    if (this.host) return

    this.#gateway.open(layers)
    if (this.#server) this.#gateway.attach(this.#server)
    const { shutdown = {} } = this.#options
    if (shutdown.signals) this.life.onStop(onSignals(() => void this.#closeOnSignal(shutdown)))
    // The delay is for a load balancer to notice, and none has heard of an app that failed to bind.
    this.life.onStop(() => this.#gateway.close(this.#listening && !this.url ? { ...shutdown, delay: 0 } : shutdown))
  }

  /** A mounted app's own routes come before its host's. */
  #routesNamed(handler: string, controller: Function | undefined): RouteInfo[] {
    const links = this.#links ?? new Links(this.routes)
    if (this.#isReady) this.#links = links
    const own = links.find(handler, controller)
    return own.length === 0 && this.host instanceof Server ? this.host.#routesNamed(handler, controller) : own
  }

  async #closeOnSignal(shutdown: ShutdownOptions): Promise<void> {
    await this.#gateway.prepareForSignal(shutdown)
    await this.close().catch((error: unknown) => {
      this.#onError(error, 'The app did not stop cleanly')
      process.exitCode = 1
    })
  }

  /** Those of the apps that this one is mounted in, and then its own. Each of a host's mounted apps asks for them. */
  #bodyFormats(): BodyFormat[] {
    return (this.#formats ??= [
      ...(this.host instanceof Server ? this.host.#bodyFormats() : []),
      ...this.entries.flatMap(({ addon }) => (addon as Addon).bodyFormats || []),
    ])
  }

  #lineage(): ServerOptions[] {
    return [...(this.host instanceof Server ? this.host.#lineage() : []), this.#options]
  }
}
