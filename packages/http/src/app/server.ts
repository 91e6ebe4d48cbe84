import type { IncomingMessage, Server as NodeServer, ServerResponse } from 'node:http'
import type { ListenOptions } from 'node:net'
import { checkOptions, Ingress, type IngressOptions, type OptionRule } from '@ingress/core'
import { callLast, chain, expecting, type Layer, type Step, type Usable } from '@ingress/core/internal'
import { IngressError, Scope } from '@ingress/di'
import { nameOf, scopeMaker, siteOf, type Site } from '@ingress/di/internal'
import type { BodyFormat } from '../body/formats.ts'
import { checkBodyOptions, type BodyOptions } from '../body/options.ts'
import type { Middleware } from '../middleware/compose.ts'
import { toMiddleware } from '../middleware/from-connect.ts'
import { mountStep, normalizePrefix, segmentsOf, type Mount } from '../middleware/mount.ts'
import { unmatched } from '../middleware/unmatched.ts'
import { behindProxies, DIRECT, type TrustProxy } from '../protocol/proxy-trust.ts'
import { pathOf } from '../protocol/request-head.ts'
import { Context, type Addon, type AnyAddon, type AnyUsable, type HttpApp } from '../request/context.ts'
import type { Settings } from '../request/request-state.ts'
import type { RouteInfo } from '../request/route-info.ts'
import { fetchEntry, nodeEntry, routeStep } from '../serve.ts'
import type { ShutdownOptions } from './drain.ts'
import { matchIn, routesIn } from './find-route.ts'
import { Gateway, type AnyNodeServer } from './gateway.ts'
import { RouteSource } from './route-source.ts'
import { Links, linkTo } from './url-for.ts'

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
  server?: AnyNodeServer
}

export const SERVER_OPTIONS: Record<Exclude<keyof ServerOptions, keyof IngressOptions>, OptionRule> = {
  body: 'any',
  cookies: 'any',
  trustProxy: 'any',
  shutdown: 'any',
  server: expecting('a server from node:http, node:https or node:http2', (value) => !value || Boolean(value.listen)),
}

/** What a server keeps to itself. It is not in private members, since then an `HttpApp` could not stand for a server. */
interface Inner {
  options: ServerOptions
  gateway: Gateway
  links?: Links
  formats?: BodyFormat[]
}

const inner = new WeakMap<Ingress<any>, Inner>()

/** An app that serves HTTP. */
export class Server extends Ingress<Context> implements HttpApp {
  /** The port that `listen` bound. */
  port = 0
  /** Where the app can be reached, after `listen`. */
  url = ''
  /** A listener for any Node server. Given Express's `next`, it passes on requests that no route matches. */
  readonly handler: (req: IncomingMessage, res: ServerResponse, next?: () => void) => void
  /** Answers the web's `Request`, for Bun, Deno, workerd and tests. It starts the app if nothing has. */
  readonly fetch: (request: Request, info?: unknown, execution?: unknown) => Promise<Response> | Response

  constructor(options?: ServerOptions)
  /** @internal */
  constructor(options: ServerOptions, site: Site)
  constructor(options: ServerOptions = {}, site: Site = siteOf(new.target)) {
    super(options, site, { options: SERVER_OPTIONS, adapt: toMiddleware, link })
    const [{ addon }] = this.entries
    const checks = [
      checkOptions('cookies', options.cookies, { secret: 'any' }),
      checkOptions('shutdown', options.shutdown || undefined, { timeout: 'limit', delay: 'delay', signals: 'any' }),
      addon.onPlan!,
    ]
    addon.onPlan = (plan) => checks.forEach((check) => check(plan))
    checkBodyOptions(options.body ?? {})
    const gateway = new Gateway(this, options.server)
    inner.set(this, { options, gateway })
    this.handler = nodeEntry(gateway)
    this.fetch = fetchEntry(gateway)
    this.container.disposeTimeout = Math.max(this.container.disposeTimeout, options.shutdown?.timeout ?? 0)
    this.container.registry.provideOwner(Context, "Context was asked of a scope that is not a request's.")
  }

  /** The Node server that `listen` binds. A mounted app has its host's. */
  get server(): NodeServer {
    return (inner.get(this.root) ?? inner.get(this)!).gateway.server
  }

  /** Every compiled route, those of mounted apps too. Before the start, this checks the wiring. */
  get routes(): RouteInfo[] {
    this.check()
    return [...new Set(routesIn(this))]
  }

  /** The route, of the app, its host or any mounted app, that has this method and matches a request's whole path. */
  routeFor(method: string, path: string): RouteInfo | undefined {
    try {
      return matchIn(this.root, method, pathOf(path))?.info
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
    // A mounted app's own routes come before its host's.
    for (const app of lineageOf(this).toReversed()) {
      const own = inner.get(app)!
      const links = own.links ?? new Links(app.routes)
      if (own.gateway.settings) own.links = links
      const routes = links.find(handler, controller)
      if (routes.length > 0) return linkTo(this.root, routes, { ...(rest[0] as object) })
    }
    throw new IngressError('ROUTE_INVALID', `There is no route ${handler} to link to.`)
  }

  /** Adds a middleware, an addon or another app, under a path prefix if one is given. */
  override use(middleware: Middleware): this
  override use(prefix: string, middleware: Middleware): this
  override use(usable: AnyAddon): this
  override use(prefix: string, usable: AnyAddon): this
  override use(usable: AnyUsable): this
  override use(prefix: string, usable: AnyUsable): this
  override use(...args: unknown[]): this {
    const prefix = typeof args[0] === 'string' ? normalizePrefix(args.shift() as string) : ''
    if (args.length > 1) throw new IngressError('APP_INVALID', 'use() takes one thing at a time. Call it for each.')
    return this.mountAt(prefix, args[0] as Usable<Context>, siteOf(this.use))
  }

  /** Starts the app and binds a port: by default the one in `PORT`, or else any free one. */
  listen(port?: number | string, host?: string): Promise<this>
  listen(options: ListenOptions): Promise<this>
  async listen(where?: number | string | ListenOptions, host?: string): Promise<this> {
    let options = typeof where === 'object' ? where : { port: where as number | undefined, host }
    if (typeof where === 'string' && where.includes('/')) options = { path: where }
    const bind = inner.get(this)!.gateway.prepareToListen(options)
    await this.start()
    await this.life.extend(bind)
    return this
  }
}

async function link(app: Server, layers: Layer<Context>[]): Promise<Step<Context>> {
  const { gateway, options } = inner.get(app)!
  gateway.settings = await settingsOf(app)
  const hasRoutes = app.entries.some(({ addon }) => addon.controllers?.length || addon.endpoints?.length)
  if (hasRoutes && !app.entries.some(({ addon }) => addon instanceof RouteSource)) {
    const message = 'This server has controllers or endpoints, but no Router to serve them. Add app.use(new Router()).'
    if (app.isStrict) throw new IngressError('APP_INVALID', message)
    app.logger.warn(message)
  }
  if (!app.host) app.life.onStop(gateway.open(stepOf(layers, unmatched), options.shutdown || {}))
  return stepOf(layers, callLast)
}

/** Joins an app's layers in front of `end`. A router is matched in place, and mounts that stand together are one step. */
function stepOf(layers: Layer<Context>[], end: Step<Context>): Step<Context> {
  let step = end
  let mounts: Mount[] = []
  const closeMounts = (): Step<Context> => (mounts.length > 0 ? mountStep(mounts.toReversed(), step) : step)
  for (const layer of layers.toReversed()) {
    const { prefix, app, addon, middleware } = layer
    if (prefix || app) {
      mounts.push(mountOf(layer))
      continue
    }
    const isRouter = addon instanceof RouteSource && addon.middleware === RouteSource.prototype.middleware
    step = isRouter ? routeStep(addon.routing, closeMounts()) : chain([middleware], closeMounts())
    mounts = []
  }
  return closeMounts()
}

function mountOf({ prefix, app, middleware }: Layer<Context>): Mount {
  const mount = { segments: segmentsOf(prefix), run: chain([middleware]) }
  if (!app) return mount
  const scopeOf = app.container.registry.find(Scope)!.resolve as (root: Scope) => Scope
  const own = app instanceof Server ? { app, settings: inner.get(app)!.gateway.settings } : {}
  return { ...mount, own: { ...own, scopeOf } }
}

async function settingsOf(app: Server): Promise<Settings> {
  const options = lineageOf(app).map((one) => inner.get(one)!.options)
  const trust = options.findLast(({ trustProxy }) => trustProxy !== undefined)?.trustProxy
  return {
    body: bodyOptionsOf(app),
    formats: lineageOf(app).flatMap(formatsOf),
    trustProxy: trust ?? false,
    cookieSecret: options.findLast(({ cookies }) => cookies)?.cookies?.secret,
    origin: trust ? await behindProxies(trust) : DIRECT,
    makeScope: scopeMaker(app.container.registry),
  }
}

/** The body options of an app, over those of the apps that it is mounted in. */
export function bodyOptionsOf(app: Ingress<any>): BodyOptions {
  return Object.assign({}, ...lineageOf(app).map((one) => inner.get(one)!.options.body))
}

/** They are kept, as each of a host's mounted apps asks for them. */
function formatsOf(app: Server): BodyFormat[] {
  return (inner.get(app)!.formats ??= app.entries.flatMap(({ addon }) => (addon as Addon).bodyFormats || []))
}

/** The servers that an app is mounted in, outermost first, and then itself. */
function lineageOf(app: Ingress<any> | undefined): Server[] {
  return app instanceof Server ? [...lineageOf(app.host), app] : []
}
