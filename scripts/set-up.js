// The steps that make a clone ready. Each does nothing if it has been done.
import { execSync } from 'node:child_process'
import { cpSync, existsSync, lstatSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'

export const ROOT = dirname(import.meta.dirname)

const readJson = (file) => (existsSync(file) ? JSON.parse(readFileSync(file, 'utf8')) : undefined)

/** Runs a command as a shell in that folder would, without the settings of the npm that is running us. */
export function run(command, folder = '.') {
  const isOuter = (name) => /^npm_config_(local_prefix|dry_run|json|omit|global|workspace)/i.test(name)
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !isOuter(name)))
  // npm pack prints the tarball's name on standard output, which scripts read.
  execSync(command, { cwd: join(ROOT, folder), env, stdio: ['inherit', 2, 2] })
}

export function install(folder) {
  if (!isInstalled(folder)) run('npm ci --include=dev --no-audit --no-fund', folder)
}

/** Looks at every package, since `npm install` in the root prunes those that are nested behind the links into tools/. */
function isInstalled(folder) {
  // npm writes this last.
  if (!existsSync(join(ROOT, folder, 'node_modules/.package-lock.json'))) return false
  const { packages } = readJson(join(ROOT, folder, 'package-lock.json'))
  return Object.entries(packages).every(([path, { version, optional, link }]) => {
    const found = readJson(join(ROOT, folder, path, 'package.json'))
    if (!found) return optional
    return link || found.version === version
  })
}

/**
 * Installs tools/, and links into the root's node_modules whatever that lacks, so that every folder can import it.
 * As a workspace or a `file:` dependency it would need no links, but an install from git would fetch all of it.
 */
export function installTools() {
  install('tools')
  const [from, to] = [join(ROOT, 'tools/node_modules'), join(ROOT, 'node_modules')]
  const names = readdirSync(from)
    .filter((name) => !name.startsWith('.'))
    .flatMap((name) => (name.startsWith('@') ? readdirSync(join(from, name)).map((own) => join(name, own)) : name))
  const isAbsent = (name) => !lstatSync(join(to, name), { throwIfNoEntry: false })
  for (const name of names.filter(isAbsent)) {
    mkdirSync(dirname(join(to, name)), { recursive: true })
    symlinkSync(join(from, name), join(to, name), 'junction')
  }
  const commands = readdirSync(join(from, '.bin')).map((name) => join('.bin', name))
  for (const name of commands.filter(isAbsent)) cpSync(join(from, name), join(to, name), { verbatimSymlinks: true })
}

/** Runs tasks with turbo, which skips those whose inputs have not changed. */
export function turbo(tasks) {
  process.env.TURBO_TELEMETRY_DISABLED = '1'
  run(`npx --no-install turbo run ${tasks} --continue --output-logs=errors-only`)
}
