import { checkOptions, Context, HttpError, Optional, requirePeer, type Addon, type Provider } from 'ingress'
import type * as Ws from 'ws'
import { Channels, ChannelTransport } from './channels.ts'
import { failSocket } from './fail-socket.ts'
import { HandshakeState } from './handshake-state.ts'
import { allowsOrigin, limitsOf, type WebSocketOptions } from './options.ts'
import { isHandshake, routeUpgrades } from './route-upgrades.ts'
import { Upgrade } from './upgrade.ts'

const SINGLETONS: Provider[] = [
  { provide: Channels, useFactory: (transport) => new Channels(transport), deps: [[new Optional(), ChannelTransport]] },
]
const SERVICES: Provider[] = [
  HandshakeState,
  { provide: Upgrade, useFactory: (context, state) => new Upgrade(context, state), deps: [Context, HandshakeState] },
]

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
    const state = context.scope.get(HandshakeState)
    state.admission = { ws, limits }
    const { res } = context
    const presetStatus = Object.hasOwn(res, 'statusCode') && res.statusCode < 300 ? res.statusCode : undefined
    try {
      await next()
      // A 204, or the 200 of an outer middleware, would read as success.
      const hasStatus = Object.hasOwn(res, 'statusCode') && res.statusCode !== presetStatus
      const isUndecided = !state.socket && context.body === undefined && !hasStatus
      if (isUndecided && context.respond) throw new HttpError(404, 'There is no WebSocket here')
    } catch (err) {
      if (!state.socket) throw err
      failSocket(state.socket, context, err, 'A WebSocket handler failed')
    } finally {
      state.stopHolding?.()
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
