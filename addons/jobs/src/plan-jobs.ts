import type { Cron } from 'croner'
import {
  bindPayload,
  StartError,
  type Container,
  type Ingress,
  type MethodDefinition,
  type Plan,
  type Problem,
  type Scope,
} from 'ingress'
import { ScheduleAnnotation } from './schedule.ts'

/** A method with schedules, checked as far as it can be before the providers are built. */
export interface PlannedJob {
  name: string
  app: Ingress<any>
  isController: boolean
  call(scope: Scope, payload: unknown): Promise<unknown>
  /** Gives the schedules that are on, or throws a `StartError`. */
  crons(): Promise<Cron[]>
}

const LIST_DEPS = 'List what it takes: @Schedule((settings: Settings) => settings.cron, { deps: [Settings] }).'
const WRITE_PATTERN = "Write a pattern such as '0 3 * * *', and a timezone such as 'Europe/Oslo'."

/** Plans a method's schedules, if it has any, and reports what is wrong with them. */
export function planJob(plan: Plan, method: MethodDefinition, Parser: typeof Cron): PlannedJob | undefined {
  const name = `${method.controller.name}.${method.name}`
  if (method.classAnnotations.some((one) => one instanceof ScheduleAnnotation)) {
    plan.report(problem(name, 'Its class has @Schedule.', 'Move that to a method.'))
    return undefined
  }
  const schedules = method.methodAnnotations.filter((one) => one instanceof ScheduleAnnotation)
  if (schedules.length === 0) return undefined

  const refuse = (): Error => new Error('A job has no payload.')
  const call = bindPayload(plan, method, { hasPayload: false, hasAnswer: false, refuse })
  const sources = schedules.map((schedule) => planSchedule(plan, name, schedule, Parser))
  const crons = async (): Promise<Cron[]> => {
    const all = await Promise.all(sources.map((source) => source()))
    // An override that repeats its base's schedule inherits that too.
    return [...new Map(all.flatMap((cron) => (cron ? [[timesOf(cron), cron]] : []))).values()]
  }
  return { name, app: plan.app, isController: plan.controllers.includes(method.controller), call, crons }
}

/** Text that is the same for two schedules that were written alike. */
export function timesOf(cron: Cron): string {
  return `${cron.getPattern()} ${cron.options.timezone} ${cron.getOnce()?.getTime()}`
}

function planSchedule(
  plan: Plan,
  name: string,
  schedule: ScheduleAnnotation,
  Parser: typeof Cron,
): () => Promise<Cron | undefined> {
  const { pattern, options } = schedule
  const { deps, timezone } = options
  if (typeof pattern !== 'function') {
    if (deps || Array.isArray(pattern))
      plan.report(problem(name, 'Its providers need a function to take them.', LIST_DEPS))
    const cron = parse(name, pattern, timezone, Parser, (found) => plan.report(found))
    return async () => cron
  }

  if (pattern.length > (deps?.length ?? 1))
    plan.report(problem(name, "Its pattern's function takes more than its deps list.", LIST_DEPS))
  const resolvers = deps?.map((token) => plan.resolver(token, `${name}, @Schedule`))
  const stop = (found: Problem): never => {
    throw new StartError([found])
  }
  return async () => {
    const { container } = plan.app
    const scope = container.createScope()
    let given: unknown
    try {
      given = await pattern(...(resolvers?.map((resolve) => resolve(scope)) ?? [onlyAsContainer(container)]))
    } catch (error) {
      const message = `Its pattern's function threw: ${error instanceof Error ? error.message : String(error)}`
      stop(problem(name, message, deps ? 'Have it give a pattern, or false.' : LIST_DEPS))
    } finally {
      await scope.dispose()
    }
    if (given === false || (typeof given === 'string' && given !== ''))
      return parse(name, given, timezone, Parser, stop)
    const message = `Its pattern's function gave ${given ? `a value of type ${typeof given}` : JSON.stringify(given)}.`
    return stop(problem(name, message, 'Have it give a pattern, or false to turn the job off.'))
  }
}

/** A function that takes the container for its settings would read undefined, and might turn its job off in silence. */
function onlyAsContainer(container: Container): Container {
  return new Proxy(container, {
    get(target, key) {
      if (typeof key === 'string' && !(key in target))
        throw new Error(`With no deps it is given the app's container, which has no "${key}".`)
      const member: unknown = Reflect.get(target, key)
      return typeof member === 'function' ? member.bind(target) : member
    },
  })
}

function parse(
  name: string,
  pattern: string | false,
  timezone: string | undefined,
  Parser: typeof Cron,
  report: (found: Problem) => void,
): Cron | undefined {
  if (pattern === false) return undefined
  let found: Problem
  try {
    const cron = new Parser(pattern, { timezone })
    // A single date that has passed was right when it was written, and must not keep the app from starting.
    if (cron.nextRun() || cron.getOnce()) return cron
    found = problem(name, `"${pattern}" never comes.`, 'Correct its date.')
  } catch (error) {
    found = problem(name, `"${pattern}" cannot be scheduled. ${(error as Error).message}`, WRITE_PATTERN)
  }
  report(found)
  return undefined
}

function problem(subject: string, message: string, fix: string): Problem {
  return { code: 'ROUTE_INVALID', subject, message, fix }
}
