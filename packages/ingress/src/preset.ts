import type { TypeConverter } from '@ingress/convert'
import { checkOptions } from '@ingress/core'
import { FUNCTION, INGRESS_OPTIONS, unknownOption } from '@ingress/core/internal'
import { IngressError } from '@ingress/di'
import { siteOf, type Class } from '@ingress/di/internal'
import { DefaultMiddleware, Server, type DefaultMiddlewareOptions, type ServerOptions } from '@ingress/http'
import { SERVER_OPTIONS } from '@ingress/http/internal'
import { Router, type RouterOptions } from '@ingress/router'

/** The options of `ingress()`. */
export interface AppOptions extends ServerOptions, DefaultMiddlewareOptions {
  typeConverters?: readonly TypeConverter[]
  router?: RouterOptions
}

const KNOWN = [...Object.keys({ ...INGRESS_OPTIONS, ...SERVER_OPTIONS }), 'onError', 'onNotFound', 'router']

/** Makes a server, with the default middleware first and a router last, from controllers or from options. */
export function ingress(given: Class | readonly Class[] | AppOptions = {}): Server {
  const options = (
    typeof given === 'function' || Array.isArray(given) ? { controllers: [given].flat() } : given
  ) as AppOptions
  const stray = Object.keys(options).find((name) => !KNOWN.includes(name))
  if (stray)
    throw new IngressError('APP_INVALID', `ingress() has no option "${stray}". ${unknownOption('', stray, KNOWN).fix}`)

  const { onError, onNotFound, router, ...own } = options
  checkOptions('ingress()', { onError, onNotFound }, { onError: FUNCTION, onNotFound: FUNCTION })
  const site = siteOf(ingress)
  const app = new Server(own, site)
  app.add({ addon: new DefaultMiddleware({ onError, onNotFound }), prefix: '', site })
  app.add({ addon: new Router(router), prefix: '', site, last: true })
  return app
}
