import type { Logger } from 'ingress'
import type { Redis } from 'ioredis'

const TROUBLES = {
  lost: 'The connection to Redis was lost. Reconnecting',
  refused: 'Redis refuses the credentials. Trying again',
  silent: 'Redis does not answer',
  replica: 'Redis has become a replica. Reconnecting, to reach the new primary',
}

/** How often the server is asked for its role, and so the most often that a replica is left. */
const INTERVAL = 1000

/** Follows the state of some connections to one address, logs each change, and moves them after a failover. */
export class Watch {
  logger: Logger | undefined
  readonly #clients: Redis[]
  /** What has been logged since all was last well. */
  readonly #troubles = new Set<keyof typeof TROUBLES>()
  /** An app that is pointed at a replica from the start is left there. */
  #wantsPrimary = false
  #leftAt = -Infinity
  #timer: NodeJS.Timeout | undefined

  constructor(clients: Redis[]) {
    this.#clients = clients
  }

  async start(): Promise<void> {
    this.#wantsPrimary = !(await this.#isReplica().catch(() => false))
    // A replica takes PUBLISH and GET without complaint, so a failover may show in no error.
    this.#timer = setInterval(() => void this.#check(), INTERVAL).unref()
    for (const client of this.#clients) {
      let reason: string | undefined
      client.on('error', ({ message }: Error) => {
        reason = message
        if (/WRONGPASS|NOAUTH/.test(message)) this.#report('refused', message)
      })
      client.on('reconnecting', () => this.#troubles.has('replica') || this.#report('lost', reason))
      client.on('ready', () => {
        reason = undefined
        void this.#check()
      })
    }
  }

  stop(): void {
    clearInterval(this.#timer)
    this.#timer = undefined
  }

  /** Drops every connection, since the address leads to the new primary only when it is dialled again. */
  leaveReplica(): void {
    if (!this.#timer || performance.now() - this.#leftAt < INTERVAL) return
    this.#leftAt = performance.now()
    this.#report('replica')
    for (const client of this.#clients) if (client.status === 'ready') client.disconnect(true)
  }

  async #check(): Promise<void> {
    if (!this.#isConnected) return
    try {
      if ((await this.#isReplica()) && this.#wantsPrimary) return this.leaveReplica()
      if (!this.#timer || !this.#isConnected) return
      if (this.#troubles.size > 0) this.logger?.info('The connection to Redis is back')
      this.#troubles.clear()
    } catch (error) {
      if (this.#isConnected && this.#troubles.size === 0) this.#report('silent', (error as Error).message)
    }
  }

  /** Each is asked: they may have reached different servers, and one that only listens would not see its peer vanish. */
  async #isReplica(): Promise<boolean> {
    const infos = await Promise.all(this.#clients.map(replicationOf))
    return infos.some((info) => /^role:slave/m.test(info))
  }

  get #isConnected(): boolean {
    return this.#clients.every(({ status }) => status === 'ready')
  }

  /** Only an error's message is logged, as ioredis puts the command's arguments on it. */
  #report(trouble: keyof typeof TROUBLES, reason?: string): void {
    if (!this.#timer || this.#troubles.has(trouble)) return
    this.#troubles.add(trouble)
    this.logger?.warn({ reason }, TROUBLES[trouble])
  }
}

/** Rejects only if the server does not answer. An account may be forbidden INFO, and so is a subscriber on RESP2. */
function replicationOf(client: Redis): Promise<string> {
  return client
    .info('replication')
    .catch((error: Error) => (error.message.includes('subscriber mode') ? client.ping() : Promise.reject(error)))
    .catch((error: Error) => (error.name === 'ReplyError' ? '' : Promise.reject(error)))
}
