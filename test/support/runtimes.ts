import { existsSync, readdirSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { sh, writeFiles } from './install.ts'

/** Installs a package from the registry once for all runs, outside the project's own dependencies, and gives its folder. */
export async function installed(name, version) {
  if (process.env.TEST_SUITE === 'quick') throw new Error(`A test that downloads ${name} needs { tags: ['slow'] }`)
  const folder = resolve('node_modules/.cache/runtimes', `${name.replace(/\W/g, '-')}-${version}`)
  if (!existsSync(join(folder, 'package-lock.json'))) {
    await writeFiles(folder, { 'package.json': { private: true } })
    await sh(`npm install --prefer-offline --ignore-scripts --no-audit ${name}@${version}`, folder)
  }
  return join(folder, 'node_modules', name)
}

/** The binary of a major version of Node. */
export async function nodeOf(major) {
  if (process.versions.node.startsWith(`${major}.`)) return process.execPath
  const name = `node-${process.platform === 'darwin' && process.arch === 'arm64' ? 'bin-' : ''}${process.platform}-${process.arch}`
  return join(await installed(name, major), 'bin/node')
}

/** The version of each other runtime's npm package, and where that puts its binary for a platform. */
const OTHERS = {
  bun: ['1.5.0', /^@oven\/bun-(?!.*musl)[^/]+\/bin\/bun$/],
  deno: ['2.9.6', /^@deno\/(?!.*musl)[^/]+\/deno$/],
  workerd: ['1.20261211.1', /^@cloudflare\/[^/]+\/bin\/workerd$/],
}

export async function binaryOf(runtime) {
  const [version, pattern] = OTHERS[runtime]
  const modules = dirname(await installed(runtime, version))
  return join(
    modules,
    readdirSync(modules, { recursive: true }).find((path) => pattern.test(path)),
  )
}

/** Serves `worker.js` with the flags that docs/runtimes.md names. The worker may fetch only from loopback. */
export const workerdConfig = (port) => `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "main", worker = (
      modules = [(name = "worker.js", esModule = embed "worker.js")],
      compatibilityDate = "2026-01-01",
      compatibilityFlags = ["nodejs_compat", "enable_request_signal"],
    )),
    (name = "internet", network = (allow = ["127.0.0.1/32"])),
  ],
  sockets = [(name = "http", address = "127.0.0.1:${port}", http = (), service = "main")],
);`
