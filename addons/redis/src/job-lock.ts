import { randomUUID } from 'node:crypto'
import type { JobLock } from 'ingress/jobs'
import type { Redis } from 'ioredis'
import CLAIM from './scripts/claim.lua?raw'
import RENEW from './scripts/renew.lua?raw'

/** How long a run's hold outlives a process that has died. */
const LEASE = 30_000
/** The last tick is kept for longer than any two clocks differ. */
const MEMORY = 86_400_000

export function jobLock(client: Redis, prefix: string): JobLock {
  return {
    async claim(name, tick) {
      const [last, running, holder] = [`${prefix}tick:${name}`, `${prefix}run:${name}`, randomUUID()]
      const outcome = await client.eval(CLAIM, 2, last, running, tick, holder, MEMORY, LEASE)
      if (outcome !== 'ours') return outcome as 'taken' | 'busy'
      const renew = (ms: number): Promise<unknown> => client.eval(RENEW, 1, running, holder, ms)
      const timer = setInterval(() => renew(LEASE).catch(() => {}), LEASE / 3).unref()
      return () => {
        clearInterval(timer)
        return renew(0)
      }
    },
  }
}
