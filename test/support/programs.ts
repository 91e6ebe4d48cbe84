import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, readdirSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { onTestFinished } from 'vitest'
import { userEnv } from './install.ts'

export { freePort } from '../../examples/cluster/processes.ts'

const POSTGRES = '/usr/lib/postgresql'
const FOLDERS = [
  ...process.env.PATH.split(delimiter),
  '/usr/sbin',
  ...(existsSync(POSTGRES) ? readdirSync(POSTGRES).map((version) => join(POSTGRES, version, 'bin')) : []),
]

export const which = (name) => FOLDERS.map((folder) => join(folder, name)).find(existsSync)

/** Whether tests that need these programs must be left out, as they are from the quick suite. Under CI a missing one is a failure. */
export function lacks(what, ...names) {
  if (process.env.TEST_SUITE === 'quick') return true
  const missing = names.filter((name) => !which(name))
  if (missing.length === 0) return false
  const message = `Left out the tests of ${what}: ${missing.join(' and ')} not found`
  if (process.env.CI === 'true') throw new Error(message)
  process.stderr.write(`${message}\n`)
  return true
}

/** Runs a program, and lets a test wait for what it prints. */
export function launch(command, args, { env = {}, ...options } = {}) {
  const child = spawn(command, args, { env: { ...userEnv, ...env }, ...options })
  const exit = once(child, 'close')
  const program = { child, exit, output: '', until, stop }
  let [read, wake] = [0, () => {}]
  for (const stream of [child.stdout, child.stderr])
    stream.on('data', (data) => {
      program.output += data
      wake()
    })

  /** The next match in the output, after the last one. */
  async function until(pattern) {
    for (let ended = false; ;) {
      const match = pattern.exec(program.output.slice(read))
      if (match) {
        read += match.index + match[0].length
        return match
      }
      if (ended) throw new Error(`${command} ended before it printed ${pattern}:\n${program.output}`)
      ended = await Promise.race([new Promise((resolve) => (wake = resolve)), exit])
    }
  }
  function stop(signal = 'SIGTERM') {
    child.kill(signal)
    return exit
  }
  return program
}

/** Runs a command with whatever it starts, until `end()` or the end of the test. */
export function serving(command, cwd, env) {
  const program = launch('sh', ['-c', `exec ${command}`], { cwd, env, detached: true })
  const end = () => {
    if (program.child.exitCode === null && program.child.signalCode === null) process.kill(-program.child.pid)
    return program.exit
  }
  onTestFinished(end)
  return Object.assign(program, { end })
}
