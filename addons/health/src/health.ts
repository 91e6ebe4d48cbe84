import { checkOptions, type Context, type Middleware, type Plan } from 'ingress'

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

  async function run(name: string, check: Check, context: Context, cut: Promise<false>): Promise<[string, string]> {
    let timer: NodeJS.Timeout | undefined
    const late = new Promise((_resolve, reject) => {
      if (timeout > 0 && timeout < 2 ** 31)
        timer = setTimeout(() => reject(new Error(`No answer in ${timeout} ms`)), timeout)
    })
    try {
      return [name, (await Promise.race([check(context), late, cut])) === false ? 'failed' : 'ok']
    } catch (err) {
      context.log.warn({ err, check: name }, 'A readiness check failed')
      return [name, 'failed']
    } finally {
      clearTimeout(timer)
    }
  }

  async function answerReadiness(context: Context): Promise<void> {
    const { draining } = context.app
    const due = draining.aborted ? [] : Object.entries(checks)
    // Nobody waits for a probe that was cut, and its timers would hold the process.
    const cut = new Promise<false>((resolve) => context.signal.addEventListener('abort', () => resolve(false)))
    const results = await Promise.all(due.map(([name, check]) => run(name, check, context, cut)))
    const status = draining.aborted ? 'draining' : results.every(([, result]) => result === 'ok') ? 'ok' : 'failed'
    context.status = status === 'ok' ? 200 : 503
    context.body = { status, checks: Object.fromEntries(results) }
  }

  return {
    onPlan,
    middleware(context, next) {
      const isProbe = context.method === 'GET' || context.method === 'HEAD'
      const probe = isProbe && /^\/(healthz|readyz)\/?$/.exec(context.path)?.[1]
      if (!probe) return next()
      context.setHeader('cache-control', 'no-store')
      if (probe === 'readyz') return answerReadiness(context)
      context.body = { status: 'ok' }
      return undefined
    },
  }
}
