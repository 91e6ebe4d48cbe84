// Checks and tests the recipes, or those that are named, on a copy of ingress as it is built now.
import { run } from './set-up.js'

const names = process.argv.slice(2)
const which = names.length > 0 ? names.map((name) => `--workspace ${name}`).join(' ') : '--workspaces'

try {
  run('npm ci --include=dev --no-audit --no-fund', 'examples/recipes')
  run(`npm run check ${which}`, 'examples/recipes')
  run(`npm test ${which}`, 'examples/recipes')
} catch (error) {
  console.error(error.message)
  process.exitCode = 1
}
