// Makes a clone ready to run: installs what the lockfile lists, and builds dist/ if the source is newer.
import { execSync } from 'node:child_process'
import { existsSync, readdirSync, statSync } from 'node:fs'
import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

const changedAt = (path) => (existsSync(path) ? statSync(path).mtimeMs : 0)
const run = (command) => execSync(command, { stdio: 'inherit' })

if (changedAt('node_modules/.package-lock.json') < changedAt('package-lock.json')) run('npm ci --include=dev')

const builtAt = changedAt('dist/index.js')
const isStale = ['packages', 'addons']
  .filter(existsSync)
  .some((folder) =>
    readdirSync(folder, { recursive: true }).some(
      (file) => /(?<!\.test)\.ts$/.test(file) && changedAt(join(folder, file)) > builtAt,
    ),
  )
if (isStale) run('npm run build')
