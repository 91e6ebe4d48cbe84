// The steps that make a clone ready. Each does nothing if it has been done.
import { execSync } from 'node:child_process'
import { cpSync, lstatSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs'
import { dirname, join } from 'node:path'

export const ROOT = dirname(import.meta.dirname)

const changedAt = (...path) => statSync(join(ROOT, ...path), { throwIfNoEntry: false })?.mtimeMs ?? 0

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

function isInstalled(folder) {
  const record = join(folder, 'node_modules/.package-lock.json')
  if (changedAt(record) < changedAt(folder, 'package-lock.json')) return false
  // `npm install` in the root prunes the links into tools/, and the packages nested behind them.
  const { packages } = JSON.parse(readFileSync(join(ROOT, record), 'utf8'))
  return Object.keys(packages).every((path) => changedAt(folder, path) > 0)
}

/** Installs tools/, and links into the root's node_modules whatever that lacks, so that every folder can import it. */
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

export function build() {
  const builtAt = changedAt('dist/index.js')
  const sources = ['packages', 'addons'].flatMap((group) =>
    readdirSync(join(ROOT, group), { recursive: true }).map((file) => join(group, file)),
  )
  const inputs = ['package.json', 'tsdown.config.js', ...sources.filter((file) => !/\.test\.ts$|\.turbo/.test(file))]
  if (inputs.some((file) => changedAt(file) > builtAt)) run('npm run --silent build -- --logLevel warn')
}
