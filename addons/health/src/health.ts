import { awaitsNext, checkOptions, finishesWithin, type Context, type Middleware, type Plan } from 'ingress'

type Check = (context: Context) => unknown

/** What readiness depends on. */
export interface HealthOptions {
  /** By name. A check fails when it gives false, throws, or runs out of time. */
  checks?: Record<string, Check>
  /** How long a check may take, in milliseconds. 2,000 by default, and 0 or Infinity is no limit. */
  timeout?: number
}

/** An addon that answers `/healthz` while the process is alive, and `/readyz` while it should be sent requests. */
export function health(options: HealthOptions = {}): { middleware: Middleware; onPlan(plan: Plan): void } {
  const onPlan = checkOptions('health()', options, { checks: 'any', timeout: 'limit' })
  const { checks = {}, timeout = 2000 } = options

  async function outcomeOf(check: Check, context: Context, aborted: Promise<false>): Promise<unknown> {
    const outcome = Promise.race([check(context), aborted])
    const isLimited = timeout > 0 && timeout < 2 ** 31
    if (isLimited && !(await finishesWithin(timeout, outcome))) throw new Error(`No answer in ${timeout} ms`)
    return outcome
  }

  async function run(name: string, check: Check, context: Context, aborted: Promise<false>): Promise<[string, string]> {
    try {
      return [name, (await outcomeOf(check, context, aborted)) === false ? 'failed' : 'ok']
    } catch (err) {
      context.log.warn({ err, check: name }, 'A readiness check failed')
      return [name, 'failed']
    }
  }

  async function answerReadiness(context: Context): Promise<void> {
    const { draining } = context.app
    const due = draining.aborted ? [] : Object.entries(checks)
    // Nobody waits for a probe that was aborted, and its timers would hold the process.
    const aborted = new Promise<false>((resolve) => context.signal.addEventListener('abort', () => resolve(false)))
    const results = await Promise.all(due.map(([name, check]) => run(name, check, context, aborted)))
    const ofChecks = results.every(([, result]) => result === 'ok') ? 'ok' : 'failed'
    const status = draining.aborted ? 'draining' : ofChecks
    context.status = status === 'ok' ? 200 : 503
    context.body = { status, checks: Object.fromEntries(results) }
  }

  return {
    onPlan,
    middleware: awaitsNext<Middleware>((context, next) => {
      const isProbe = context.method === 'GET' || context.method === 'HEAD'
      const probe = isProbe && /^\/(healthz|readyz)\/?$/.exec(context.path)?.[1]
      if (!probe) return next()
      context.setHeader('cache-control', 'no-store')
      if (probe === 'readyz') return answerReadiness(context)
      context.body = { status: 'ok' }
      return undefined
    }),
  }
}
