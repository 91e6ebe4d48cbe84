// npm runs this after an install in a clone, before it packs, and when it fetches ingress from git for another project.
import { existsSync } from 'node:fs'
import { install, installTools, ROOT, run } from './set-up.js'

const { npm_command: command, INIT_CWD: from, _PACOTE_NO_PREPARE_: fetchedFromGit } = process.env

if (['ci', 'install'].includes(command) && from === ROOT && !fetchedFromGit) installTools()
// A fresh clone is being packed.
else if (!existsSync('node_modules/tsdown')) install('.')
// An install from git has no turbo.
run('npm run --silent build -- --logLevel warn')
