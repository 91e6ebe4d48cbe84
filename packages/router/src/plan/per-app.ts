import type { Plan } from '@ingress/core'

type App = Plan['app']

/** Makes a function of an app run once for each check of the wiring, as every mounted app asks about its host. */
export function perApp<T>(make: (app: App, plan: Plan) => T): (app: App, plan: Plan) => T {
  const checks = new WeakMap<object, Map<App, T>>()
  return (app, plan) => {
    if (!checks.has(plan.shared)) checks.set(plan.shared, new Map())
    const made = checks.get(plan.shared)!
    if (!made.has(app)) made.set(app, make(app, plan))
    return made.get(app)!
  }
}
