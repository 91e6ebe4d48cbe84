import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { resolve } from 'node:path'
import { text } from 'node:stream/consumers'
import { userEnv } from './install.ts'
import { nodeOf } from './runtimes.ts'

export const LOADER = ['--import', 'ingress/register']
export const BUILD = [resolve('dist/bin.js'), 'build']

/** All that Node prints for some arguments, whether or not it fails. */
export async function printed(cwd, args, major?) {
  const child = spawn(major ? await nodeOf(major) : process.execPath, args, { cwd, env: { ...userEnv, NO_COLOR: '1' } })
  const [out, errors] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')])
  return (errors + out).trim()
}

/**
 * A main file that imports each module in turn, and prints its default export or its error. One project can then serve many
 * tests, and the failure of one does not hide the others.
 */
export const mainOf = (names) => `async function main() {
    const results: Record<string, unknown> = {}
    for (const name of ${JSON.stringify(names)})
      results[name] = await import('./' + name + '.js').then((all) => all.result ?? all.default.result).catch(String)
    console.log(JSON.stringify(results))
  }
  void main()
  export {}`

/** What `mainOf` printed. Anything else that was printed stands for every result. */
export function resultsIn(output) {
  try {
    return JSON.parse(output)
  } catch {
    return new Proxy({}, { get: (_target, name) => (name === 'then' ? undefined : output) })
  }
}

/** A project's results on a Node with each kind of hooks, and once built. */
export async function everyWay(folder, flags = []) {
  const loaded = async (major) => resultsIn(await printed(folder, [...flags, ...LOADER, 'src/main.ts'], major))
  const [onNode20, report] = await Promise.all([loaded(20), printed(folder, BUILD)])
  const built = report.startsWith('Wrote') ? await printed(folder, [...flags, 'dist/main.js']) : report
  return { onNode20, onNode24: await loaded(24), built: resultsIn(built) }
}

/** One module's results, and the same value for each way, to compare them with. */
export const resultOf = (ways, name) => Object.fromEntries(Object.keys(ways).map((way) => [way, ways[way][name]]))
export const alike = (value) => ({ onNode20: value, onNode24: value, built: value })
