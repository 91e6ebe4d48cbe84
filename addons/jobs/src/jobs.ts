import type * as Croner from 'croner'
import {
  bindPayload,
  checkOptions,
  createAnnotationFactory,
  Optional,
  requirePeer,
  Tracing,
  type Addon,
  type Annotator,
  type Ingress,
  type MethodDefinition,
  type Plan,
  type Scope,
  type Token,
} from 'ingress'
import { Job, JobLock } from './job.ts'

/** How jobs stop. */
export interface JobOptions {
  /** How long a stop waits for runs, in milliseconds. 10,000 by default. */
  drainTimeout?: number
}

/** What `jobs()` takes from the app's other addons. That it is provided also shows that there is a `jobs()`. */
class Scheduler {
  static readonly providedBy: string = "app.use(jobs()) from 'ingress/jobs'"
  static readonly inject = [
    [new Optional(), JobLock],
    [new Optional(), Tracing],
  ]

  constructor(
    readonly lock: JobLock | null,
    readonly tracing: Tracing | null,
  ) {}
}

class ScheduleAnnotation {
  readonly requires: Token[] = [Scheduler]
  readonly onPlan: (plan: Plan) => void

  constructor(
    readonly pattern: string,
    readonly options: { timezone?: string } = {},
  ) {
    this.onPlan = checkOptions('@Schedule', options, { timezone: (value) => typeof value === 'string' })
  }
}

/** Runs a controller's method at the times of a cron pattern, in a scope of its own. */
export const Schedule: (cron: string, options?: { timezone?: string }) => Annotator =
  createAnnotationFactory(ScheduleAnnotation)

interface Planned {
  name: string
  cron: Croner.Cron
  app: Ingress<any>
  call(scope: Scope, payload: unknown): Promise<unknown>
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
  let planned: Planned[] = []
  let started: Job[] = []

  const addon: Addon<any> = {
    singletons: [Scheduler],
    onPlan(plan) {
      checkNames(plan)
      // Of two, only the first runs the jobs.
      const isFirst = plan.addons.find((one) => ours.has(one)) === addon
      planned = (isFirst ? servedBy(plan) : []).flatMap((own) =>
        own.controllers.flatMap((type) => own.methodsOf(type)).flatMap((method) => planJobs(own, method, Cron)),
      )
    },
    start(host) {
      const { lock, tracing } = host.container.get(Scheduler)
      started = planned.map(({ name, cron, app, call }) => {
        const work = async (): Promise<unknown> => {
          const scope = app.container.createScope()
          return call(scope, undefined).finally(() => scope.dispose())
        }
        const about = { name, kind: 'internal', attributes: { 'code.function.name': name }, headers: {} } as const
        return new Job(name, cron, () => tracing?.span(about, work) ?? work(), app.logger, lock)
      })
      for (const job of started) job.start()
    },
    async stop({ logger }) {
      for (const job of started) job.stop()
      let timer: NodeJS.Timeout | undefined
      await Promise.race([
        Promise.all(started.map(({ running }) => running)),
        new Promise((resolve) => (timer = setTimeout(resolve, drainTimeout))),
      ])
      clearTimeout(timer)
      for (const { name, running } of started)
        if (running) logger.warn({ job: name }, `A job was still running ${drainTimeout} ms after the stop began`)
    },
  }
  ours.add(addon)
  return addon
}

/** An app, and those mounted in it that have no `jobs()` of their own. */
function servedBy(plan: Plan): Plan[] {
  return [plan, ...plan.mounted.filter(({ addons }) => !addons.some((one) => ours.has(one))).flatMap(servedBy)]
}

function planJobs(plan: Plan, method: MethodDefinition, Cron: typeof Croner.Cron): Planned[] {
  const name = `${method.controller.name}.${method.name}`
  const report = (message: string, fix: string): [] => {
    plan.report({ code: 'ROUTE_INVALID', subject: name, message, fix })
    return []
  }
  if (method.classAnnotations.some((one) => one instanceof ScheduleAnnotation))
    return report('Its class has @Schedule.', 'Move that to a method.')
  const schedules = method.methodAnnotations.filter((one) => one instanceof ScheduleAnnotation)
  if (schedules.length === 0) return []

  const call = bindPayload(plan, method, { hasPayload: false, refuse: () => new Error('A job has no payload.') })
  return schedules.flatMap(({ pattern, options: { timezone } }) => {
    try {
      const cron = new Cron(pattern, { timezone })
      return cron.nextRun()
        ? { name, cron, app: plan.app, call }
        : report(`"${pattern}" never comes.`, 'Correct its date.')
    } catch (error) {
      return report(
        `"${pattern}" cannot be scheduled. ${(error as Error).message}`,
        "Write a pattern such as '0 3 * * *', and a timezone such as 'Europe/Oslo'.",
      )
    }
  })
}
