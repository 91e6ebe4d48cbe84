import { checkOptions, createAnnotationFactory, type Annotator, type Container, type Plan, type Token } from 'ingress'
import { Scheduler } from './scheduler.ts'

/** A cron pattern, or false for a job that is off. */
type Pattern = string | false
type PatternFrom<Given extends readonly unknown[]> = (...given: Given) => Pattern | Promise<Pattern>
/** A string or a symbol says nothing of its value, so the function may declare any type for it. */
type ValueOf<T> = T extends string | symbol ? any : T extends Token<infer Value> ? Value : never

export class ScheduleAnnotation {
  readonly requires: Token[] = [Scheduler]
  readonly onPlan: (plan: Plan) => void

  constructor(
    readonly pattern: Pattern | PatternFrom<any[]>,
    readonly options: { timezone?: string; deps?: readonly Token[] } = {},
  ) {
    this.onPlan = checkOptions('@Schedule', options, {
      timezone: (value) => typeof value === 'string',
      deps: Array.isArray,
    })
  }
}

/**
 * Runs a method at the times of a cron pattern, in a scope of its own. A function is called once, at the start, for the
 * pattern or false. It is given the providers in `deps`, or with no `deps` the app's container.
 */
export const Schedule: {
  <const Deps extends readonly Token[]>(
    cron: PatternFrom<{ [Index in keyof Deps]: ValueOf<Deps[Index]> }>,
    options: { deps: Deps; timezone?: string },
  ): Annotator
  (cron: Pattern | PatternFrom<[container: Container]>, options?: { timezone?: string }): Annotator
} = createAnnotationFactory(ScheduleAnnotation)
