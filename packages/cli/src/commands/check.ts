import type { Plan } from 'ingress'
import { inspectApp } from '../load-app.ts'
import { paint } from '../terminal.ts'
import { describeParameter, isUnchecked } from './routes.ts'

/** Gives the wiring's warnings. A problem is thrown, and an input that is unchecked by design is only noted. */
export async function check(file: string, { env }: { env?: unknown }): Promise<string> {
  const app = await inspectApp(file, { isQuiet: true })
  const addons: { checkEnvironment?(): Promise<void> }[] = []
  const gather = (plan: Plan): void => {
    addons.push(...plan.addons)
    plan.mounted.forEach(gather)
  }
  const warnings = app.use({ onPlan: gather }).check()
  if (env) for (const addon of new Set(addons)) await addon.checkEnvironment?.()
  for (const { method, path, parameters } of app.routes ?? []) {
    const unchecked = parameters.filter(isUnchecked).map(describeParameter).join(', ')
    if (unchecked) console.error(paint('dim', `${method} ${path} takes ${unchecked}`, process.stderr))
  }
  if (warnings.length === 0) return paint('green', 'No problems.')
  const listed = warnings.map(
    ({ code, subject, message, fix }) => `${paint('yellow', code)}  ${subject}\n  ${message}\n  ${fix}`,
  )
  return [...listed, `No problems, and ${warnings.length === 1 ? '1 warning' : `${warnings.length} warnings`}.`].join(
    '\n\n',
  )
}
