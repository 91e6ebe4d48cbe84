// The child process of `ingress dev`. It closes the app when its parent lets go.
import { writeSync } from 'node:fs'
import type { IncomingMessage, ServerResponse } from 'node:http'
import { createRequire } from 'node:module'
import { Server } from 'ingress'
import { registerLoader } from 'ingress/compile'
import { environment } from 'ingress/config'
import { debugPanel } from 'ingress/debug'
import type { Crash, DevOptions } from './commands/dev.ts'
import { importApp } from './load-app.ts'
import { paint, printError } from './terminal.ts'

/** The file descriptor of the pipe on which the parent hears which files to watch. */
const REPORTS = 3
const options: DevOptions = JSON.parse(process.argv[3])
let app: Server | undefined
let hasHadRequest = false

function logRequest({ method, url }: IncomingMessage, res: ServerResponse): void {
  // The panel asks for news all the time, and its link holds its token.
  if (url!.startsWith('/_debug')) return
  hasHadRequest = true
  const began = performance.now()
  res.once('close', () => {
    const { statusCode, writableFinished } = res
    const isAborted = !writableFinished && statusCode !== 101
    const status = isAborted ? paint('red', 'cut') : paintStatus(statusCode)
    console.log(
      `${method} ${encodeURI(url!).replaceAll('%25', '%')} ${status} ${paint('dim', `${(performance.now() - began).toFixed(1)} ms`)}`,
    )
  })
}

function paintStatus(status: number): string {
  if (status >= 500) return paint('red', `${status}`)
  return paint(status >= 400 ? 'yellow' : 'green', `${status}`)
}

/**
 * Adds the debug panel, unless the app has its own or has started itself, and says whether it did. The panel goes first,
 * so that it also sees what the app's guards refuse.
 */
function addPanel(server: Server): boolean {
  if (server.addons.some((addon) => 'isDebugPanel' in addon)) return false
  try {
    server.use({ ...debugPanel({ token: options.token }), runsFirst: true })
    return true
  } catch (error) {
    if ((error as { code?: string }).code === 'APP_STARTED') return false
    throw error
  }
}

async function exit(code: number): Promise<never> {
  await app?.close().catch(printError)
  process.exit(code)
}

/** Shows an error that nothing caught, and asks the parent for a fresh process. */
function reportCrash(error: unknown, origin: string): void {
  // The app has a listener of its own.
  if (process.listenerCount('uncaughtException') > 1) return
  const title = origin === 'unhandledRejection' ? 'Unhandled rejection' : 'Uncaught exception'
  console.error(paint('bold', `${title}, which would end the process in production:`, process.stderr))
  printError(error)
  const crash: Crash = { isOfStart: !hasHadRequest && process.uptime() < 10 }
  if (process.connected) process.send!({ crash })
}

process.on('uncaughtException', reportCrash)
// Ctrl-C reaches the parent too, which then disconnects.
process.on('SIGINT', () => {}).on('disconnect', () => void exit(0))
registerLoader({ reportTo: REPORTS })

try {
  // The open channel would hide that an import is stuck.
  process.channel?.unref()
  app = await importApp(process.argv[2])
  process.channel?.ref()
  // Node's hooks do not see what CommonJS files require.
  for (const path of Object.keys(createRequire(import.meta.url).cache)) {
    if (!path.includes('node_modules')) writeSync(REPORTS, `${path}\n`)
  }
  if (app instanceof Server) {
    app.server.prependListener('request', logRequest)
    const hasPanel = addPanel(app)
    await app
      .listen(options.port ?? (environment().get('PORT')?.value || 3000), options.host)
      .catch((error: { code?: string }) => {
        // The file may have called listen itself.
        if (error.code !== 'APP_STARTED') throw error
      })
    const hasWritten = options.client && (await import('./commands/client.ts')).writeClient(app, options.client)
    if (hasWritten) console.log(paint('dim', `Wrote ${options.client}`))
    console.log(app.url ? `Serving at ${paint('bold', app.url)}` : 'Started')
    // A program that reads the output takes each URL in it for a new start.
    const origin = process.stdout.isTTY ? app.url : ''
    if (hasPanel) console.log(paint('dim', `Debug panel: ${origin}/_debug?token=${options.token}`))
  } else {
    await (app as Server).start()
    console.log('Started')
  }
} catch (error) {
  printError(error)
  await exit(1)
}
