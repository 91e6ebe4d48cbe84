import { checkOptions, IngressError, requirePeer, type Addon, type OptionRule } from 'ingress'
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
  /** How long a new stream keeps events. A week by default, and for ever with 0 or Infinity. */
  maxAge?: number
  /** How many servers of a cluster a new stream is kept on. 1 by default. */
  replicas?: number
  /** How long after a worker goes silent its events are delivered again. 10,000 by default. */
  ackWait?: number
  /** More options for the client, such as `tls` or `authenticator`. */
  connection?: Nats.ConnectionOptions
}

/** The most milliseconds that NATS can count in nanoseconds. */
const LONGEST_AGE = 9e12

const RULES: Record<keyof NatsOptions, OptionRule> = {
  group: (value) => /^[\w-]+$/.test(value),
  stream: (value) => typeof value === 'string' && /^[^\s.*>/\\]{1,255}$/.test(value),
  maxAge: (value) => Number(value) === 0 || value >= 100,
  replicas: (value) => [0, 1, 2, 3, 4, 5].includes(Number(value)),
  ackWait: 'time',
  // It is checked by the client, and may hold credentials, which no error should show.
  connection: 'any',
}

/** An addon that moves `messages()` onto NATS. Several servers may be given, separated by commas. */
export function nats(url: string | undefined, options: NatsOptions = {}): Addon<any> {
  const onPlan = checkOptions('nats()', options, RULES)
  const {
    group = 'ingress',
    stream = 'INGRESS_EVENTS',
    maxAge = 7 * 86_400_000,
    replicas = 1,
    ackWait = 10_000,
  } = options
  const urls = urlsIn(url)
  const client = requirePeer<typeof Nats>('nats', import.meta.url, () => {
    try {
      return require('nats')
    } catch {
      return undefined
    }
  })
  const servers = urls.map(({ host }) => host)

  async function connect(): Promise<NatsTransport> {
    const connection = await client
      .connect({
        servers,
        ...securityOf(urls[0]),
        timeout: 5000,
        maxReconnectAttempts: -1,
        ignoreAuthErrorAbort: true,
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
      max_age: maxAge > LONGEST_AGE ? 0 : Math.ceil(maxAge) * 1e6,
      num_replicas: Number(replicas),
    })
    return new NatsTransport(client, connection, { manager, stream: events, group, ackWait: Math.ceil(ackWait) })
  }

  return {
    singletons: [{ provide: MessageTransport, useFactory: connect }],
    onPlan,
    start(app) {
      const transport = app.container.get(MessageTransport)
      if (transport instanceof NatsTransport) transport.logTo(app.logger)
    },
  }
}

/** No error shows the text, as it may hold a password. */
function urlsIn(text: string | undefined): URL[] {
  const advice = 'nats() needs a URL such as nats://localhost:4222.'
  if (!text) throw new IngressError('APP_INVALID', advice)
  try {
    const parts = text.split(',').map((part) => part.trim())
    const urls = parts.map((part) => new URL(part.includes('://') ? part : `nats://${part}`))
    securityOf(urls[0])
    // A password that ends the host early leaves its @ behind, and its beginning would be dialled as the address.
    const hasStrayAt = urls.some(({ pathname, search, hash }) => (pathname + search + hash).includes('@'))
    const isSplitAtComma = !parts[0].includes('@') && parts.some((part) => part.includes('@') && !part.includes('://'))
    if (!hasStrayAt && !isSplitAtComma) return urls
  } catch {
    // It is refused below.
  }
  const encoding = 'A password with / ? # % or a comma needs percent-encoding, as encodeURIComponent gives.'
  throw new IngressError('APP_INVALID', `${advice} ${encoding}`)
}

/** The client ignores a URL's scheme and credentials. */
function securityOf({ protocol, username, password }: URL): Nats.ConnectionOptions {
  const [user, pass] = [username, password].map(decodeURIComponent)
  const encryption = protocol === 'tls:' ? { tls: {} } : {}
  if (pass) return { ...encryption, user, pass }
  return user ? { ...encryption, token: user } : encryption
}
