// Makes a clone ready to run: installs what the lockfiles list, and builds dist/ if the source is newer.
import { build, install, installTools } from './set-up.js'

install('.')
installTools()
build()
