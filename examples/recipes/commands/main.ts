import app, { commands } from './app.ts'
import { UsageError } from './commands.ts'

try {
  const output = await commands.run(app, process.argv.slice(2))
  if (output !== undefined) console.log(output)
} catch (error) {
  console.error(error instanceof UsageError ? error.message : error)
  process.exitCode = error instanceof UsageError ? 2 : 1
}
