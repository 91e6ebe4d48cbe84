import type { TypeConverter } from '@ingress/convert'
import { IngressError } from '@ingress/di'
import { siteOf, type Class } from '@ingress/di/internal'
import { DefaultMiddleware, Server, type DefaultMiddlewareOptions, type ServerOptions } from '@ingress/http'
import { Router, type RouterOptions } from '@ingress/router'

/** The options of `ingress()`. */
export interface AppOptions extends ServerOptions, DefaultMiddlewareOptions {
  typeConverters?: readonly TypeConverter[]
  router?: RouterOptions
}

const KNOWN: Record<keyof AppOptions, true> = {
  singletons: true,
  services: true,
  controllers: true,
  endpoints: true,
  typeConverters: true,
  onError: true,
  onNotFound: true,
  router: true,
  body: true,
  cookies: true,
  logger: true,
  strict: true,
  trustProxy: true,
  shutdown: true,
  server: true,
}

/** Makes a server, with the default middleware first and a router last, from controllers or from options. */
export function ingress(given: Class | readonly Class[] | AppOptions = {}): Server {
  const options = (
    typeof given === 'function' || Array.isArray(given) ? { controllers: [given].flat() } : given
  ) as AppOptions
  const stray = Object.keys(options).find((name) => !Object.hasOwn(KNOWN, name))
  if (stray) {
    throw new IngressError(
      'APP_INVALID',
      `ingress() has no option "${stray}". It takes ${Object.keys(KNOWN).join(', ')}.`,
    )
  }

  const site = siteOf(ingress)
  const app = new Server(options, site)
  app.add({ addon: new DefaultMiddleware(options), prefix: '', site })
  app.add({ addon: new Router(options.router), prefix: '', site, last: true })
  return app
}
