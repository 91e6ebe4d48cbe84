import { fork, type ChildProcess } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { existsSync, statSync, watch, type FSWatcher } from 'node:fs'
import { basename, dirname, join, relative, resolve as resolvePath } from 'node:path'
import { createInterface } from 'node:readline'
import type { Readable } from 'node:stream'
import { assertFile } from '../load-app.ts'
import { paint } from '../terminal.ts'

/** Editors write a file in several steps. */
const SETTLE = 50
/** Longer than an app's own default deadline for a drain. */
const PATIENCE = 12_000
/** After this many crashes in a row with no request to cause them, it waits for a change and does not restart. */
const TRIES = 3

/** What the child says when something has thrown or rejected, and nothing has caught it. */
export interface Crash {
  isOfStart: boolean
}

export interface DevOptions {
  /** Where to keep the app's client. */
  client?: string
  host?: string
  port?: string
  /** Of the debug panel. It lasts through restarts, so that an open page goes on working. */
  token?: string
}

/** Serves an app in a child process, and replaces that when a file changes or it crashes. Resolves on SIGINT or SIGTERM. */
export async function dev(file: string, options: DevOptions): Promise<void> {
  assertFile(file)
  const token = randomBytes(18).toString('base64url')
  const files = new Set<string>()
  const watchers = new Map<string, FSWatcher>()
  let child: ChildProcess | undefined
  let restarting = Promise.resolve()
  let timer: NodeJS.Timeout | undefined
  let quitting = false
  let badStarts = 0

  function start(): void {
    // A folder may have been replaced, so each run is watched afresh.
    for (const watcher of watchers.values()) watcher.close()
    watchers.clear()
    files.clear()
    const began = Date.now()
    const started = (child = fork(
      join(import.meta.dirname, 'dev-server.js'),
      [file, JSON.stringify({ ...options, token })],
      {
        stdio: [0, 1, 2, 'pipe', 'ipc'],
      },
    ))
    createInterface(started.stdio[3] as Readable).on('line', (path) => follow(path, began))
    follow(resolvePath('.env'), began)
    started.on('message', (message: { crash?: Crash } | null) => {
      if (message?.crash) queue(() => (child === started ? recover(message.crash!) : undefined))
    })
    started.once('exit', () => {
      if (child !== started) return
      child = undefined
      wait()
    })
  }

  function wait(): void {
    if (!quitting) console.error(paint('yellow', 'Waiting for a change…', process.stderr))
  }

  function queue(step: () => Promise<void> | undefined): void {
    restarting = restarting.then(step)
  }

  async function restart(): Promise<void> {
    await stop()
    if (!quitting) start()
  }

  function recover({ isOfStart }: Crash): Promise<void> {
    badStarts = isOfStart ? badStarts + 1 : 0
    if (badStarts >= TRIES) return stop().then(wait)
    console.error(paint('yellow', 'Restarting…', process.stderr))
    return restart()
  }

  async function stop(): Promise<void> {
    const stopping = child
    child = undefined
    if (!stopping) return
    const kill = setTimeout(() => stopping.kill('SIGKILL'), PATIENCE)
    if (stopping.connected) stopping.disconnect()
    await once(stopping, 'exit')
    clearTimeout(kill)
  }

  function changed(path: string): void {
    clearTimeout(timer)
    timer = setTimeout(() => {
      console.log(paint('dim', `${relative('.', path)} changed`))
      badStarts = 0
      queue(restart)
    }, SETTLE)
  }

  function noticed(event: string, path: string): void {
    if (options.client && path === resolvePath(options.client) && !files.has(path)) return
    // A new module may be one that discover() finds. After a failure, the mend may be a file or folder that did not exist.
    const isNewModule = event === 'rename' && /\.(m?[jt]s|tsx)$/.test(path)
    const isAwaited = !child && (path.endsWith('.json') || [...files].some((known) => known.startsWith(path)))
    const isSettings = /^\.env(\.(?!example$|sw.$)\w+)?$/.test(relative('.', path))
    if (files.has(path) || isSettings || isNewModule || isAwaited) changed(path)
  }

  // Folders are watched, not files, since many editors save by replacing the file.
  function follow(path: string, loadedAfter: number): void {
    if (files.has(path)) return
    files.add(path)
    let folder = dirname(path)
    while (!existsSync(folder)) folder = dirname(folder)
    try {
      if (!watchers.has(folder))
        watchers.set(
          folder,
          watch(folder, (event, name) => name && noticed(event, join(folder, name))).on('error', () => {}),
        )
      const { mtimeMs } = statSync(path)
      if (mtimeMs > loadedAfter + 1 && mtimeMs <= Date.now()) changed(path)
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException
      if (code !== 'ENOENT') console.error(`Cannot watch ${basename(path)}: ${message}`)
    }
  }

  start()
  await new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve))
  quitting = true
  await restarting.then(stop)
}
