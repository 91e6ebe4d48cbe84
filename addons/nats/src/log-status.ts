import type { Logger } from 'ingress'
import type { NatsConnection } from 'nats'

/** Logs each change in a connection's state until it closes. An error that repeats is logged once for each outage. */
export async function logStatus(connection: NatsConnection, logger: () => Logger | undefined): Promise<void> {
  void connection.closed().then((err) => err && logger()?.error({ err }, 'The connection to NATS has closed for good'))
  const logged = new Set<unknown>()
  for await (const { type, data, permissionContext } of connection.status()) {
    const kind: string = type
    // The client says that it has reconnected once for each try that was refused.
    if (kind === 'reconnect' && logged.has('disconnect')) {
      logged.clear()
      logger()?.info({ server: data }, 'The connection to NATS is back')
    }
    const key = kind === 'error' ? data : kind
    const message = warningOf(kind, String(data))
    if (!message || logged.has(key)) continue
    logged.add(key)
    logger()?.warn({ [kind === 'error' ? 'reason' : 'server']: data, ...permissionContext }, message)
  }
}

function warningOf(kind: string, data: string): string | undefined {
  if (kind === 'disconnect') return 'The connection to NATS was lost. Reconnecting'
  if (kind === 'ldm') return 'The NATS server is about to shut down'
  if (kind !== 'error') return undefined
  return /^(AUTHORIZATION_VIOLATION|\w+_EXPIRED)$/.test(data)
    ? 'NATS refuses the credentials. Trying again'
    : 'NATS reported an error'
}
