import { fork, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { statSync, watch } from 'node:fs'
import { basename, dirname, join, relative } from 'node:path'
import { createInterface } from 'node:readline'
import type { Readable } from 'node:stream'
import { assertFile } from '../load-app.ts'
import { paint } from '../terminal.ts'

/** Editors write a file in several steps. */
const SETTLE = 50
/** Longer than an app's own default deadline for a drain. */
const PATIENCE = 12_000

/** Serves an app in a child process, and replaces that when a file changes. Resolves on SIGINT or SIGTERM. */
export async function dev(file: string): Promise<void> {
  assertFile(file)
  const files = new Set<string>()
  const folders = new Set<string>()
  let child: ChildProcess | undefined
  let restarting = Promise.resolve()
  let timer: NodeJS.Timeout | undefined
  let quitting = false

  function start(): void {
    const began = Date.now()
    const started = (child = fork(join(import.meta.dirname, 'dev-server.js'), [file], {
      stdio: [0, 1, 2, 'pipe', 'ipc'],
    }))
    createInterface(started.stdio[3] as Readable).on('line', (path) => follow(path, began))
    started.once('exit', () => {
      if (child !== started) return
      child = undefined
      if (!quitting) console.error(paint('yellow', 'Waiting for a change…', process.stderr))
    })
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
      restarting = restarting.then(stop).then(() => (quitting ? undefined : start()))
    }, SETTLE)
  }

  // Folders are watched, not files, since many editors save by replacing the file.
  function follow(path: string, loadedAfter: number): void {
    if (files.has(path)) return
    files.add(path)
    const folder = dirname(path)
    try {
      if (!folders.has(folder)) {
        watch(folder, (_event, name) => {
          // After a failure, the mend may be a file that did not exist.
          const isCandidate = !child && /\.([mc]?[jt]sx?|json)$/.test(name ?? '')
          if (name && (isCandidate || files.has(join(folder, name)))) changed(join(folder, name))
        }).on('error', () => folders.delete(folder))
        folders.add(folder)
      }
      const { mtimeMs } = statSync(path)
      if (mtimeMs > loadedAfter + 1 && mtimeMs <= Date.now()) changed(path)
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException
      if (code !== 'ENOENT') console.error(`Cannot watch ${basename(path)}: ${message}`)
      else if (!folders.has(folder)) files.delete(path)
    }
  }

  start()
  await new Promise((resolve) => process.once('SIGINT', resolve).once('SIGTERM', resolve))
  quitting = true
  await restarting.then(stop)
}
