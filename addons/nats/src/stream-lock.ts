import { randomInt } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import type { AckPolicy, DeliverPolicy, JetStreamManager, NatsError } from 'nats'

const LOCK = 'ingress_subjects_lock'
/** How long the lock outlives a process that dies with it. */
const LEASE = 3000
const IS_HELD = /can ?not be updated|already (exists|in use)/

/**
 * Runs a change to a stream's subjects while no other process does. JetStream replaces the whole list, and has no
 * conditional update. The lock is a consumer that reads nothing: the server refuses a second of its name with another
 * start, and removes it when it has been idle for the lease.
 */
export async function withLock(manager: JetStreamManager, stream: string, change: () => Promise<void>): Promise<void> {
  const isTaken = await take(manager, stream)
  const expires = performance.now() + LEASE
  try {
    await change()
  } finally {
    // After the lease it may be another's. If it cannot be deleted, the lease ends it.
    if (isTaken && performance.now() < expires) await manager.consumers.delete(stream, LOCK).catch(() => {})
  }
}

/** Gives false where no lock can be had, as when the account may not make consumers. */
async function take({ consumers }: JetStreamManager, stream: string): Promise<boolean> {
  const config = {
    durable_name: LOCK,
    ack_policy: 'explicit' as AckPolicy,
    deliver_policy: 'by_start_sequence' as DeliverPolicy,
    opt_start_seq: randomInt(2 ** 46, 2 ** 47),
    inactive_threshold: LEASE * 1e6,
  }
  for (const deadline = performance.now() + LEASE * 2; performance.now() < deadline; await sleep(randomInt(5, 50))) {
    try {
      if ((await consumers.add(stream, config)).config.opt_start_seq === config.opt_start_seq) return true
    } catch (error) {
      if (!IS_HELD.test((error as NatsError).message)) return false
    }
  }
  throw new Error(`Other processes kept the subjects of the stream ${stream} locked`)
}
