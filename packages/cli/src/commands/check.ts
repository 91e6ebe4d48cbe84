import { inspectApp } from '../load-app.ts'
import { paint } from '../terminal.ts'
import { describeParameter, isUnchecked } from './routes.ts'

/** Gives the wiring's warnings. A problem is thrown, and an input that is unchecked by design is only noted. */
export async function check(file: string): Promise<string> {
  const app = await inspectApp(file, { isQuiet: true })
  const warnings = app.check()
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
