import type * as Croner from 'croner'
import { checkOptions, finishesWithin, requirePeer, type Addon, type Ingress, type Plan } from 'ingress'
import { Job, type Claim } from './job.ts'
import { lockNameOf } from './lock-names.ts'
import { planJob, type PlannedJob } from './plan-jobs.ts'
import { JobRun, Scheduler, SIGNAL } from './scheduler.ts'

/** How jobs stop. */
export interface JobOptions {
  /** How long a stop waits for runs, in milliseconds. 10,000 by default. */
  drainTimeout?: number
}

/** Every addon that `jobs()` has made. */
const ours = new WeakSet<object>()

/** The addon behind `@Schedule`. It works in an app with or without HTTP, and serves mounted apps too. */
export function jobs(options: JobOptions = {}): Addon<any> {
  const checkNames = checkOptions('jobs()', options, { drainTimeout: 'time' })
  const { drainTimeout = 10_000 } = options
  const { Cron } = requirePeer<typeof Croner>('croner', import.meta.url, () => {
    try {
      return require('croner')
    } catch {
      return undefined
    }
  })
  let planned: PlannedJob[] = []
  let started: Job[] = []

  function beginToStop(host: Ingress<any>): void {
    for (const job of started) job.stop()
    host.container.get(Scheduler).stopping.abort()
  }

  const addon: Addon<any> = {
    singletons: [Scheduler],
    services: [JobRun, SIGNAL],
    onPlan(plan) {
      checkNames(plan)
      planned = []
      // Of two, only the first runs the jobs.
      if (plan.addons.find((one) => ours.has(one)) !== addon) return
      for (const own of servedBy(plan)) {
        own.onMethod((method) => {
          const job = planJob(own, method, Cron)
          if (job) planned.push(job)
        })
      }
    },
    async start(host) {
      const made: Job[] = []
      // Where two would have one name for their locks, a controller's job keeps it.
      for (const job of planned.toSorted((a, b) => Number(b.isController) - Number(a.isController))) {
        for (const cron of await job.crons()) made.push(jobOf(host, job, cron))
      }
      started = made
      for (const job of started) job.start()
      // The requests of a server drain before any addon stops.
      host.root.draining.addEventListener('abort', () => beginToStop(host))
    },
    async stop(host) {
      beginToStop(host)
      await finishesWithin(drainTimeout, Promise.all(started.map(({ running }) => running)))
      for (const { name, running } of started)
        if (running) host.logger.warn({ job: name }, `A job was still running ${drainTimeout} ms after the stop began`)
    },
  }
  ours.add(addon)
  return addon
}

/** An app, and those mounted in it that have no `jobs()` of their own. */
function servedBy(plan: Plan): Plan[] {
  return [plan, ...plan.mounted.filter(({ addons }) => !addons.some((one) => ours.has(one))).flatMap(servedBy)]
}

function jobOf(host: Ingress<any>, { name, app, call }: PlannedJob, cron: Croner.Cron): Job {
  const { lock, tracing } = host.container.get(Scheduler)
  const about = { name, kind: 'internal', attributes: { 'code.function.name': name }, headers: {} } as const
  const work = async (signal: AbortSignal): Promise<unknown> => {
    const scope = app.container.createScope()
    scope.get(JobRun).signal = signal
    return call(scope, undefined).finally(() => scope.dispose())
  }
  const run = (signal: AbortSignal): Promise<unknown> => tracing?.span(about, () => work(signal)) ?? work(signal)

  let claim: Claim | undefined
  if (lock) {
    const lockName = lockNameOf(host.root, lock, name, cron)
    claim = (tick) => lock.claim(lockName, tick)
  }
  return new Job(name, cron, run, app.logger, claim)
}
