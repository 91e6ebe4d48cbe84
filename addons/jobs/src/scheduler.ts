import { setMaxListeners } from 'node:events'
import { Context, Optional, Scope, Tracing, type Provider } from 'ingress'
import { JobLock } from './job.ts'

/** What `jobs()` takes from the app's other addons. That it is provided also shows that there is a `jobs()`. */
export class Scheduler {
  static readonly providedBy: string = "app.use(jobs()) from 'ingress/jobs'"
  static readonly inject = [
    [new Optional(), JobLock],
    [new Optional(), Tracing],
  ]
  readonly stopping = new AbortController()

  constructor(
    readonly lock: JobLock | null,
    readonly tracing: Tracing | null,
  ) {
    setMaxListeners(0, this.stopping.signal)
  }
}

/** A service that holds the signal of the run which its scope was made for, if any. */
export class JobRun {
  signal: AbortSignal | undefined
}

/** Provides `AbortSignal`, unless the app does. A class may serve both jobs and routes, so in a request it is the request's. */
export const SIGNAL = {
  provide: AbortSignal,
  useFactory: (run: JobRun, scope: Scope, { stopping }: Scheduler) =>
    run.signal ?? requestSignal(scope) ?? stopping.signal,
  deps: [JobRun, Scope, Scheduler],
  givesWay: true,
} as Provider

function requestSignal(scope: Scope): AbortSignal | undefined {
  try {
    return scope.get(Context).signal
  } catch {
    // The scope is not a request's.
    return undefined
  }
}
