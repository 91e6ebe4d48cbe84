#!/usr/bin/env node
import { readFileSync } from 'node:fs'
import { parseArgs } from 'node:util'
import { openapiDocument } from 'ingress/openapi'
import { dev } from './commands/dev.ts'
import { graphAsMermaid, graphAsTree } from './commands/graph.ts'
import { createProject } from './commands/new.ts'
import { routesAsJson, routesAsTable } from './commands/routes.ts'
import { inspectApp } from './load-app.ts'
import { paint, printError, UsageError } from './terminal.ts'

const HELP = `Usage: ingress <command>

  new DIR                            Make a small project
  dev FILE                           Serve on PORT (3000), and restart when a file changes
  routes FILE [--json]               List the routes, with their parameters and guards
  graph FILE [--json | --mermaid]    Show the providers and their lifetimes
  check FILE                         Report wiring problems, and exit with 1 if there are any
  openapi FILE                       Print the OpenAPI document

  --help, --version

FILE exports the app by default. The last four commands start nothing.`

interface Command {
  takes: 'DIR' | 'FILE'
  formats?: string[]
  run(argument: string, format?: string): Promise<string | void>
}

const json = (value: unknown): string => JSON.stringify(value, null, 2)

const COMMANDS: Record<string, Command> = {
  new: { takes: 'DIR', run: createProject },
  dev: { takes: 'FILE', run: dev },
  routes: {
    takes: 'FILE',
    formats: ['json'],
    async run(file, format) {
      const { routes = [] } = await inspectApp(file)
      return format ? json(routesAsJson(routes)) : routesAsTable(routes)
    },
  },
  graph: {
    takes: 'FILE',
    formats: ['json', 'mermaid'],
    async run(file, format) {
      const providers = (await inspectApp(file)).container.graph()
      return format === 'json' ? json(providers) : format ? graphAsMermaid(providers) : graphAsTree(providers)
    },
  },
  check: { takes: 'FILE', run: (file) => inspectApp(file).then(() => paint('green', 'No problems.')) },
  openapi: { takes: 'FILE', run: async (file) => json(openapiDocument(await inspectApp(file))) },
}

async function main(): Promise<string | void> {
  const { values, positionals } = parseArgs({
    strict: false,
    options: { help: { type: 'boolean', short: 'h' }, version: { type: 'boolean', short: 'v' } },
  })
  const [name, ...rest] = positionals
  if (values.version) return JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')).version
  if (values.help || name === 'help' || process.argv.length === 2) return HELP

  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined
  if (!command)
    throw new UsageError(`${name ? `There is no command "${name}"` : 'Name a command'}. See ingress --help.`)
  const flags = Object.keys(values)
  const stray = flags.find((flag, position) => position > 0 || !command.formats?.includes(flag))
  if (stray) throw new UsageError(`ingress ${name} cannot take --${stray} here. See ingress --help.`)
  if (rest.length !== 1) throw new UsageError(`Usage: ingress ${name} ${command.takes}`)
  return command.run(rest[0], flags[0])
}

// An app's file may leave timers running, so the process ends itself once its output has gone.
const leave = (code: number, text = ''): unknown =>
  process.stdout.on('error', () => process.exit(code)).write(text, () => process.exit(code))
main().then(
  (output) => leave(0, output ? `${output}\n` : ''),
  (error: unknown) => {
    printError(error)
    process.stderr.write('', () => leave(1))
  },
)
