import { deepStrictEqual } from 'node:assert'
import { execFileSync, execSync, spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, statSync } from 'node:fs'
import { availableParallelism } from 'node:os'
import { join, resolve } from 'node:path'
import { WORKLOADS } from './workloads.js'

export const BUILT = join(import.meta.dirname, '../dist')
export const BUN = join(import.meta.dirname, '../node_modules/bun/bin/bun.exe')
export const canPin = availableParallelism() > 1 && spawnSync('taskset', ['-c', '0,1', 'true']).status === 0

/** Installs the peers, unless that has been done. */
export function install() {
  const changedAt = (file) => statSync(join(BUILT, '..', file), { throwIfNoEntry: false })?.mtimeMs ?? 0
  if (changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json')) return
  execSync('npm ci --loglevel=error', { cwd: join(BUILT, '..'), stdio: 'inherit' })
}

/** Runs a command on one core: the servers on 0, the load on 1. */
export function spawnOn(core, command, args, options) {
  return canPin ? spawn('taskset', ['-c', `${core}`, command, ...args], options) : spawn(command, args, options)
}

/** Compiles the apps ahead, so that no start time includes a compiler. */
export function buildApps() {
  const source = join(import.meta.dirname, '../apps')
  const bin = join(import.meta.dirname, '../../dist/bin.js')
  cpSync(source, BUILT, { recursive: true, filter: (path) => !/\.(ts|json)$/.test(path) })
  execFileSync(process.execPath, [bin, 'build', '--out', BUILT], {
    cwd: source,
    stdio: ['ignore', 'ignore', 'inherit'],
  })
}

/** Starts an app from `apps`: on Node, or on Bun if it is named as `hono@bun` is. */
export async function startApp(name, extra = 100, nodeArgs = []) {
  const [app, runtime] = name.split('@')
  const [file, addon = ''] = app.split('+')
  const began = performance.now()
  const child = spawnOn(0, runtime ? BUN : process.execPath, [...nodeArgs, resolve(BUILT, `${file}.js`)], {
    env: { ...process.env, NODE_ENV: 'production', EXTRA: extra, ADDON: addon },
    stdio: ['ignore', 'inherit', 'inherit', 'ipc'],
  })
  const exit = once(child, 'exit')
  const message = async () => {
    const [received] = await Promise.race([once(child, 'message'), exit])
    if (typeof received !== 'object' || received === null) throw new Error(`${name} exited`)
    return received
  }
  const usage = () => {
    child.send('usage')
    return message()
  }
  const url = `http://127.0.0.1:${(await message()).port}`
  const check = async ({ path, method, headers, body, expected }) => {
    const response = await fetch(url + path, { method, headers, body })
    deepStrictEqual([name, response.status, await response.json()], [name, 200, expected])
  }
  await check(WORKLOADS.json)
  return {
    url,
    check,
    startMs: performance.now() - began,
    rss: async () => (await usage()).rss,
    /** The microseconds that it has spent, in the kernel too. */
    cpu: async () => usage().then(({ cpu }) => cpu.user + cpu.system),
    stop() {
      child.disconnect()
      return exit
    },
  }
}
