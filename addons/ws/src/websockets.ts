import { checkOptions, Context, HttpError, Optional, requirePeer, type Addon, type Provider } from 'ingress'
import type * as Ws from 'ws'
import { Channels, ChannelTransport } from './channels.ts'
import { failSocket } from './fail-socket.ts'
import { allowsOrigin, limitsOf, type WebSocketOptions } from './options.ts'
import { isHandshake, routeUpgrades } from './route-upgrades.ts'
import { Upgrade } from './upgrade.ts'

const SINGLETONS: Provider[] = [
  { provide: Channels, useFactory: (transport) => new Channels(transport), deps: [[new Optional(), ChannelTransport]] },
]
const SERVICES: Provider[] = [{ provide: Upgrade, useFactory: (context) => new Upgrade(context), deps: [Context] }]

/** The addon behind `@Route.Upgrade`, `Upgrade` and `Channels`. */
export function websockets(options: WebSocketOptions = {}): Addon {
  const ws = requirePeer<typeof Ws>('ws', import.meta.url, () => {
    try {
      return require('ws')
    } catch {
      return undefined
    }
  })
  const onPlan = checkOptions('websockets()', options, {
    origins: 'any',
    maxPayload: 'count',
    maxBacklog: 'count',
    heartbeat: 'count',
  })
  const limits = limitsOf(options)

  async function shakeHands(context: Context, next: () => Promise<unknown>): Promise<void> {
    if (!allowsOrigin(context, options)) throw new HttpError(403, 'This origin may not connect')
    const upgrade = context.scope.get(Upgrade)
    upgrade.admission = { ws, limits }
    const { res } = context
    const presetStatus = Object.hasOwn(res, 'statusCode') && res.statusCode < 300 ? res.statusCode : undefined
    try {
      await next()
      // A 204, or the 200 of an outer middleware, would read as success.
      const hasStatus = Object.hasOwn(res, 'statusCode') && res.statusCode !== presetStatus
      const isUndecided = !upgrade.socket && context.body === undefined && !hasStatus
      if (isUndecided && context.respond) throw new HttpError(404, 'There is no WebSocket here')
    } catch (err) {
      if (!upgrade.socket) throw err
      failSocket(upgrade.socket, context, err, 'A WebSocket handler failed')
    } finally {
      upgrade.stopHolding?.()
    }
  }

  return {
    singletons: SINGLETONS,
    services: SERVICES,
    onPlan,
    start: routeUpgrades,
    middleware: (context, next) => {
      if (context.header('upgrade') && isHandshake(context.req)) return shakeHands(context, next)
      return next()
    },
  }
}
