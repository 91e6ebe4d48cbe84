// Makes a clone ready to run: installs what the lockfiles list, and builds dist/ if its inputs have changed.
// Turbo restores a build over whatever dist/ holds, so what compares or packs dist/ passes --force for a clean one.
import { install, installTools, turbo } from './set-up.js'

install('.')
installTools()
turbo(process.argv.includes('--force') ? 'build --force' : 'build')
