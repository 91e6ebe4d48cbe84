import type { Plan } from '@ingress/core'
import type { Addon, Context, RouteStep } from '@ingress/http'
import { perApp } from './per-app.ts'

export type Observer = (context: Context, step: RouteStep) => void

const watchersOf = perApp((app, plan): Addon[] => {
  const own = app.entries.map(({ addon }) => addon as Addon).filter((addon) => addon.onStep)
  return [...new Set([...(app.host ? watchersOf(app.host, plan) : []), ...own])]
})

/** Tells every addon that has an `onStep`. With none there is no observer, and a route pays nothing. */
export function observerOf(plan: Plan): Observer | undefined {
  const addons = watchersOf(plan.app, plan)
  return addons.length > 0 ? (context, step) => addons.forEach((addon) => addon.onStep!(context, step)) : undefined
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
