import { Context, HttpError, IngressError, Optional, requirePeer, type Addon } from 'ingress'
import type * as Ws from 'ws'
import { Channels, ChannelTransport } from './channels.ts'
import { allowsOrigin, limitsOf, type WebSocketOptions } from './options.ts'
import { isHandshake, routeUpgrades } from './route-upgrades.ts'
import { Upgrade } from './upgrade.ts'

/** The addon behind `@Route.Upgrade`, `Upgrade` and `Channels`. */
export function websockets(options: WebSocketOptions = {}): Addon {
  const ws = requirePeer<typeof Ws>('ws', import.meta.url)
  const limits = limitsOf(options)
  if (!Object.values(limits).every((limit) => Number.isInteger(limit) && limit > 0 && limit < 2 ** 31)) {
    throw new IngressError('APP_INVALID', 'The limits of websockets() are whole numbers above 0 and below 2^31.')
  }

  async function shakeHands(context: Context, next: () => Promise<unknown>): Promise<void> {
    if (!allowsOrigin(context, options)) throw new HttpError(403, 'This origin may not connect')
    const upgrade = context.scope.get(Upgrade)
    upgrade.isAdmitted = true
    try {
      await next()
    } catch (err) {
      if (!upgrade.socket) throw err
      context.log.error({ err, route: context.route?.path }, 'A WebSocket handler failed')
      upgrade.socket.close(1011)
    } finally {
      upgrade.stopHolding?.()
    }
  }

  return {
    singletons: [
      {
        provide: Channels,
        useFactory: (transport) => new Channels(transport),
        deps: [[new Optional(), ChannelTransport]],
      },
    ],
    services: [{ provide: Upgrade, useFactory: (context) => new Upgrade(context, ws, limits), deps: [Context] }],
    start: (app) => routeUpgrades(app.server),
    middleware: (context, next) => {
      if (isHandshake(context.req)) return shakeHands(context, next)
      return next()
    },
  }
}
