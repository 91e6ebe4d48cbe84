// npm runs this after an install in a clone, before it packs, and when it fetches ingress from git for another project.
import { build, installTools, ROOT } from './set-up.js'

const { npm_command: command, INIT_CWD: from, _PACOTE_NO_PREPARE_: fetchedFromGit } = process.env

if (['ci', 'install'].includes(command) && from === ROOT && !fetchedFromGit) installTools()
build()
