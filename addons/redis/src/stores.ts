import { requirePeer } from 'ingress'
import type { RateLimitStore } from 'ingress/rate-limit'
import type { SessionStore } from 'ingress/session'
import type { ChannelTransport } from 'ingress/ws'
import type { Redis } from 'ioredis'
import type * as Flexible from 'rate-limiter-flexible'
import { orUnavailable, type Connections } from './connections.ts'
import COMPARE_AND_SET from './scripts/compare-and-set.lua?raw'
import COUNT from './scripts/count.lua?raw'

export function sessionStore(client: Redis, prefix: string): SessionStore {
  return {
    get: async (key) => (await orUnavailable(client.get(prefix + key).catch(asUnreadable))) ?? undefined,
    async set(key, text, ttlMs, onlyIfPresent) {
      return (
        (await orUnavailable(client.call('SET', prefix + key, text, 'PX', ttlMs, ...(onlyIfPresent ? ['XX'] : [])))) !==
        null
      )
    },
    delete: async (key) => void (await orUnavailable(client.del(prefix + key))),
    compareAndSet: async (key, expected, text, ttlMs) =>
      (await orUnavailable(client.eval(COMPARE_AND_SET, 1, prefix + key, expected, text, ttlMs))) === 1,
  }
}

/** A key that holds no text is a session that cannot be read, and no outage. */
function asUnreadable(error: Error): string {
  if (error.message.startsWith('WRONGTYPE')) return ''
  throw error
}

export function rateLimitStore(storeClient: Redis, prefix: string): RateLimitStore {
  return {
    counter(name, points, windowMs) {
      const { RateLimiterRedis } = requirePeer<typeof Flexible>('rate-limiter-flexible', import.meta.url, () => {
        try {
          return require('rate-limiter-flexible')
        } catch {
          return undefined
        }
      })
      return new RateLimiterRedis({
        storeClient,
        keyPrefix: prefix + name,
        points,
        duration: windowMs,
        customIncrTtlLuaScript: COUNT,
      })
    },
  }
}

export function channelTransport({ commands, subscriptions }: Connections, prefix: string): ChannelTransport {
  const wanted = new Map<string, (message: Buffer) => void>()
  subscriptions.on('messageBuffer', (channel: Buffer, message: Buffer) => wanted.get(channel.toString())?.(message))
  subscriptions.on('ready', () => {
    const channels = [...wanted.keys()]
    for (let at = 0; at < channels.length; at += 1000) {
      // Dropping the connection brings another 'ready', and so another try.
      subscriptions
        .subscribe(...channels.slice(at, at + 1000))
        .catch(() => subscriptions.status === 'ready' && subscriptions.disconnect(true))
    }
  })

  return {
    async subscribe(name, deliver) {
      wanted.set(prefix + name, deliver)
      await orUnavailable(subscriptions.subscribe(prefix + name))
    },
    unsubscribe(name) {
      wanted.delete(prefix + name)
      // It fails only on a lost connection, which has no subscriptions.
      subscriptions.unsubscribe(prefix + name).catch(() => {})
    },
    publish: async (name, message) => void (await orUnavailable(commands.publish(prefix + name, message))),
  }
}
