import type * as Ws from 'ws'
import type { Limits } from './options.ts'

/** What the nearest `websockets()` gives a handshake, once it has checked the origin. */
export interface Admission {
  ws: typeof Ws
  limits: Limits
}

/** What the middleware and a request's `Upgrade` tell each other. */
export class HandshakeState {
  admission: Admission | undefined
  socket: Ws.WebSocket | undefined
  /** Drops the messages that no listener has come for. */
  stopHolding: (() => void) | undefined
}
