import { statSync } from 'node:fs'
import { resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { Ingress, Server } from 'ingress'
import { registerLoader } from 'ingress/compile'
import { UsageError } from './terminal.ts'

export function assertFile(file: string): void {
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw new UsageError(`There is no file ${file}.`)
}

/** Imports a file and gives the app that it exports by default. */
export async function importApp(file: string): Promise<Server> {
  // Node would otherwise exit in silence, and with 0.
  const stuck = new Promise<never>((_resolve, reject) => {
    const message = `${file} never finished loading. Does a module that it awaits, as through discover(), import it back?`
    process.once('beforeExit', () => reject(new UsageError(message)))
  })
  const { default: app } = await Promise.race([import(pathToFileURL(resolve(file)).href), stuck])
  if (app instanceof Ingress) return app as Server
  if (typeof app?.check === 'function' && app.container) {
    throw new UsageError(`${file} uses another copy of ingress than this command. Run the project's own: npx ingress …`)
  }
  throw new UsageError(`${file} must export its app by default, as in: export default ingress(Books)`)
}

/** Imports an app and checks its wiring. Nothing starts, even if the file itself says so. With `isQuiet` it logs nothing. */
export async function inspectApp(file: string, { isQuiet = false } = {}): Promise<Server> {
  assertFile(file)
  registerLoader()
  Ingress.prototype.start = Server.prototype.listen = async function (this: any) {
    return this
  }
  if (isQuiet) Object.defineProperty(Ingress.prototype, 'logger', { value: new Ingress({ logger: false }).logger })
  // Standard output is the command's, and may be read as JSON.
  const { write } = process.stdout
  process.stdout.write = process.stderr.write.bind(process.stderr)
  try {
    const app = await importApp(file)
    app.check()
    return app
  } finally {
    process.stdout.write = write
  }
}
