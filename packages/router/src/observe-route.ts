import type { Plan } from '@ingress/core'
import type { Addon, Context, RouteStep } from '@ingress/http'

export type Observer = (context: Context, step: RouteStep) => void

const observers = new WeakMap<Plan, Observer | undefined>()

/** Tells every addon that has an `onStep`. With none there is no observer, and a route pays nothing. */
export function observerOf(plan: Plan): Observer | undefined {
  if (!observers.has(plan)) {
    const addons = [...new Set(plan.addonsInForce as Addon[])].filter((addon) => addon.onStep)
    observers.set(
      plan,
      addons.length > 0 ? (context, step) => addons.forEach((addon) => addon.onStep!(context, step)) : undefined,
    )
  }
  return observers.get(plan)
}

/** Says when a route's work is done, and with what error. */
export function observed(work: (context: Context) => Promise<unknown> | undefined, observe: Observer): typeof work {
  return async (context) => {
    try {
      await work(context)
    } catch (error) {
      observe(context, { name: 'done', error })
      throw error
    }
    observe(context, { name: 'done' })
  }
}
