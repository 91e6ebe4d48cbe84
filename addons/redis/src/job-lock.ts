import { randomUUID } from 'node:crypto'
import type { JobLock } from 'ingress/jobs'
import type { Redis } from 'ioredis'

/** How long a run's hold outlives a process that has died. */
const LEASE = 30_000
/** The last tick is kept for longer than any two clocks differ. */
const MEMORY = 86_400_000

const CLAIM = `if tonumber(redis.call('get', KEYS[1]) or 0) >= tonumber(ARGV[1]) then return 'taken' end
redis.call('set', KEYS[1], ARGV[1], 'PX', ${MEMORY})
return redis.call('set', KEYS[2], ARGV[2], 'NX', 'PX', ${LEASE}) and 'ours' or 'busy'`

/** An expiry of 0 deletes. */
const RENEW = `if redis.call('get', KEYS[1]) == ARGV[1] then redis.call('pexpire', KEYS[1], ARGV[2]) end`

export function jobLock(client: Redis, prefix: string): JobLock {
  return {
    async claim(name, tick) {
      const [last, running, holder] = [`${prefix}tick:${name}`, `${prefix}run:${name}`, randomUUID()]
      const outcome = await client.eval(CLAIM, 2, last, running, tick, holder)
      if (outcome !== 'ours') return outcome as 'taken' | 'busy'
      const renew = (ms: number): Promise<unknown> => client.eval(RENEW, 1, running, holder, ms)
      const timer = setInterval(() => renew(LEASE).catch(() => {}), LEASE / 3).unref()
      return () => (clearInterval(timer), renew(0))
    },
  }
}
