import type { Cron } from 'croner'
import type { JobLock } from './job.ts'
import { timesOf } from './plan-jobs.ts'

/** How many jobs have each name, by outermost app and then by lock. A mounted app may have a `jobs()` of its own. */
const counts = new WeakMap<object, Map<JobLock, Map<string, number>>>()

/**
 * The name that a job's ticks are claimed under. It is stored, and processes of every release must agree on it. Of jobs
 * that would have one name, and so take each other's ticks, the later ones are numbered.
 */
export function lockNameOf(root: object, lock: JobLock, job: string, cron: Cron): string {
  const byLock = counts.get(root) ?? new Map<JobLock, Map<string, number>>()
  const byName = byLock.get(lock) ?? new Map<string, number>()
  counts.set(root, byLock.set(lock, byName))

  const identity = `${job} ${timesOf(cron)}`
  const count = (byName.get(identity) ?? 0) + 1
  byName.set(identity, count)
  const name = `${job} ${cron.getPattern()} ${cron.options.timezone ?? ''}`
  return count === 1 ? name : `${name} #${count}`
}
