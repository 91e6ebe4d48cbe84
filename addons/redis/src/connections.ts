import { HttpError } from 'ingress'
import type { Redis, RedisOptions } from 'ioredis'
import { parseAddress, tlsFor } from './address.ts'
import { Watch } from './watch.ts'

/** One app's connections to Redis. They reconnect for ever, and while they are down a command fails at once. */
export class Connections {
  readonly commands: Redis
  readonly subscriptions: Redis
  /** Apart, as rate-limiter-flexible keeps its script on the client, where an app's own limiter would replace it. */
  readonly limits: Redis
  readonly watch: Watch

  constructor(Client: typeof Redis, url: string, timeout: number, connection: RedisOptions) {
    const tls = tlsFor(parseAddress(url), connection.tls)
    const patience = Math.min(timeout * 5, 2 ** 31 - 1)
    const open = (): Redis =>
      new Client(url, {
        enableOfflineQueue: false,
        maxRetriesPerRequest: 0,
        autoResendUnfulfilledCommands: false,
        autoResubscribe: false,
        commandTimeout: timeout,
        socketTimeout: patience,
        connectTimeout: patience,
        keepAlive: 10_000,
        retryStrategy: (attempt) => Math.min(attempt * 50, 1000),
        reconnectOnError: ({ message }) => {
          if (/(^|-)READONLY /.test(message)) this.watch.leaveReplica()
          return false
        },
        ...connection,
        tls,
        lazyConnect: true,
      })
    this.commands = open()
    this.subscriptions = open()
    this.limits = open()
    this.watch = new Watch(this.#all)
  }

  async connect(): Promise<this> {
    let lastError: Error | undefined
    for (const client of this.#all) client.on('error', (error: Error) => (lastError = error))
    try {
      await Promise.all(this.#all.map((client) => client.connect()))
      // ioredis reports a database that it could not select, and goes on with another.
      if (lastError) throw lastError
      await this.watch.start()
      return this
    } catch (error) {
      for (const client of this.#all) client.disconnect()
      // The URL may hold a password, so only its address is named.
      const { host, port } = this.commands.options
      const cause = lastError ?? (error as Error)
      throw new Error(`Cannot connect to Redis at ${host}:${port}: ${cause.message}`)
    }
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.watch.stop()
    await Promise.allSettled(this.#all.map((client) => client.quit()))
    for (const client of this.#all) if (client.status !== 'end') client.disconnect()
  }

  get #all(): Redis[] {
    return [this.commands, this.subscriptions, this.limits]
  }
}

/** Makes a failed command a 503. */
export function orUnavailable<T>(command: Promise<T>): Promise<T> {
  return command.catch((error: Error) => {
    // ioredis puts the command's arguments on its error, and those are users' data.
    throw new HttpError(503, `Redis is unavailable: ${error.message}`)
  })
}
