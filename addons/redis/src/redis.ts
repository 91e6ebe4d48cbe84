import { checkOptions, IngressError, requirePeer, type Addon, type Provider, type Token } from 'ingress'
import { JobLock } from 'ingress/jobs'
import { RateLimitStore } from 'ingress/rate-limit'
import { SessionStore } from 'ingress/session'
import { ChannelTransport } from 'ingress/ws'
import type * as Ioredis from 'ioredis'
import { Connections } from './connections.ts'
import { jobLock } from './job-lock.ts'
import { channelTransport, rateLimitStore, sessionStore } from './stores.ts'

/** How Redis is used. */
export interface RedisOptions {
  /** Put before every key and channel. `ingress:` by default; apps that share a server need one each. */
  prefix?: string
  /** How long a command may take, in milliseconds. 1,000 by default. */
  timeout?: number
  /** More options for the clients, such as `tls` with a `ca` or a client certificate. */
  connection?: Ioredis.RedisOptions
}

/** An addon that moves channels, rate limits, sessions and jobs' locks onto Redis, and provides ioredis's `Redis` as a singleton. */
export function redis(url: string | undefined, options: RedisOptions = {}): Addon<any> {
  const onPlan = checkOptions('redis()', options, {
    prefix: (value) => typeof value !== 'object',
    timeout: 'time',
    // It may hold credentials, which no error should show.
    connection: 'any',
  })
  const { prefix = 'ingress:', timeout = 1000, connection } = options
  if (connection !== undefined && typeof connection !== 'object')
    throw new IngressError('APP_INVALID', "The option connection of redis() is an object of ioredis's options.")
  if (!url) throw new IngressError('APP_INVALID', 'redis() needs a URL, such as redis://localhost:6379.')
  const { Redis } = requirePeer<typeof Ioredis>('ioredis', import.meta.url, () => {
    try {
      return require('ioredis')
    } catch {
      return undefined
    }
  })
  const made = (provide: Token, useFactory: (connections: Connections) => unknown): Provider => ({
    provide,
    useFactory,
    deps: [Connections],
  })

  return {
    singletons: [
      {
        provide: Connections,
        useFactory: () => new Connections(Redis, url, Number(timeout), connection ?? {}).connect(),
      },
      made(Redis, ({ commands }) => commands),
      made(SessionStore, ({ commands }) => sessionStore(commands, `${prefix}session:`)),
      made(RateLimitStore, ({ limits }) => rateLimitStore(limits, `${prefix}limit:`)),
      made(JobLock, ({ commands }) => jobLock(commands, `${prefix}job:`)),
      made(ChannelTransport, (connections) => channelTransport(connections, `${prefix}channel:`)),
    ],
    onPlan,
    start(app) {
      app.container.get(Connections).watch.logger = app.logger
    },
  }
}
