import { IngressError, requirePeer, type Addon } from 'ingress'
import { MessageTransport } from 'ingress/messages'
import type * as Nats from 'nats'
import { EventStream } from './event-stream.ts'
import { NatsTransport } from './nats-transport.ts'

/** How NATS is used. Times are in milliseconds. */
export interface NatsOptions {
  /** Processes of one group share its requests and events. `ingress` by default; give each service its own. */
  group?: string
  /** The JetStream stream that stores events. `INGRESS_EVENTS` by default. */
  stream?: string
  /** How long a new stream keeps events. A week by default. */
  maxAge?: number
  /** How many servers of a cluster a new stream is kept on. 1 by default. */
  replicas?: number
  /** How long after a worker goes silent its events are delivered again. 10,000 by default. */
  ackWait?: number
  /** More options for the client, such as `tls` or `authenticator`. */
  connection?: Nats.ConnectionOptions
}

/** An addon that moves `messages()` onto NATS. Several servers may be given, separated by commas. */
export function nats(url: string | undefined, options: NatsOptions = {}): Addon<any> {
  const {
    group = 'ingress',
    stream = 'INGRESS_EVENTS',
    maxAge = 7 * 86_400_000,
    replicas = 1,
    ackWait = 10_000,
  } = options
  const addresses = (url ?? '').split(',').map((one) => (one.includes('://') ? one.trim() : `nats://${one.trim()}`))
  if (!url || !addresses.every((address) => URL.canParse(address)) || !/^[\w-]+$/.test(group)) {
    throw new IngressError(
      'APP_INVALID',
      'nats() needs a URL such as nats://localhost:4222, and a group of letters, digits, _ and -.',
    )
  }
  const client = requirePeer<typeof Nats>('nats', import.meta.url)
  const urls = addresses.map((address) => new URL(address))
  const servers = urls.map(({ host }) => host)

  async function connect(): Promise<NatsTransport> {
    const connection = await client
      .connect({
        servers,
        ...securityOf(urls[0]),
        timeout: 5000,
        maxReconnectAttempts: -1,
        reconnectTimeWait: 250,
        pingInterval: 10_000,
        ...options.connection,
      })
      .catch((cause: Error) => {
        throw new Error(`Cannot connect to NATS at ${servers.join(', ')}: ${cause.message}`, { cause })
      })
    // An app that only makes requests needs no JetStream, so nothing is asked of it yet.
    const manager = await connection.jetstreamManager({ checkAPI: false, timeout: 2000 })
    const events = new EventStream(manager, {
      name: stream,
      storage: client.StorageType.File,
      max_age: maxAge * 1e6,
      num_replicas: replicas,
    })
    return new NatsTransport(client, connection, { manager, stream: events, group, ackWait })
  }

  return {
    singletons: [{ provide: MessageTransport, useFactory: connect }],
    start(app) {
      const transport = app.container.get(MessageTransport)
      if (transport instanceof NatsTransport) transport.logger = app.logger
    },
  }
}

/** The client ignores a URL's scheme and credentials. */
function securityOf({ protocol, username, password }: URL): Nats.ConnectionOptions {
  const [user, pass] = [username, password].map(decodeURIComponent)
  return { ...(protocol === 'tls:' && { tls: {} }), ...(pass ? { user, pass } : user ? { token: user } : {}) }
}
