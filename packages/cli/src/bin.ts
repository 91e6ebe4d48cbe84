#!/usr/bin/env node
import { readFileSync } from 'node:fs'
import { parseArgs } from 'node:util'
import { openapiDocument } from 'ingress/openapi'
import { buildProject } from './commands/build.ts'
import { check } from './commands/check.ts'
import { client } from './commands/client.ts'
import { dev } from './commands/dev.ts'
import { graphAsMermaid, graphAsTree } from './commands/graph.ts'
import { createProject } from './commands/new.ts'
import { routesAsJson, routesAsTable } from './commands/routes.ts'
import { inspectApp } from './load-app.ts'
import { printError, UsageError } from './terminal.ts'

const HELP = `Usage: ingress <command>

  new DIR                            Make a small project
  dev FILE                           Serve on PORT (3000), and restart when a file changes
      [--port N] [--host HOST]       …somewhere else
      [--client FILE]                …and keep a client fresh
  build [--out DIR]                  Check the types, and write JavaScript that needs no loader
  routes FILE [--json]               List the routes, with their types and guards
  graph FILE [--json | --mermaid]    Show the providers and their lifetimes
  check FILE [--env]                 Report wiring problems and unchecked inputs, and with --env bad settings
  openapi FILE                       Print the OpenAPI document
  client FILE [--out FILE] [--check] Print a typed client, or write it; with --check, exit with 1 if it is stale

  --help, --version

FILE exports the app by default. The last five commands start nothing.`

type Flags = Record<string, string | boolean | undefined>

interface Command {
  takes?: 'DIR' | 'FILE'
  /** Flags of which one may be given. */
  formats?: string[]
  /** Flags that take a value. */
  options?: string[]
  run(argument: string, flags: Flags): Promise<string | void>
}

const json = (value: unknown): string => JSON.stringify(value, null, 2)

const COMMANDS: Record<string, Command> = {
  new: { takes: 'DIR', run: createProject },
  dev: { takes: 'FILE', options: ['client', 'host', 'port'], run: dev },
  build: { options: ['out'], run: (_nothing, { out }) => buildProject(out as string | undefined) },
  routes: {
    takes: 'FILE',
    formats: ['json'],
    async run(file, flags) {
      const { routes = [] } = await inspectApp(file)
      return flags.json ? json(routesAsJson(routes)) : routesAsTable(routes)
    },
  },
  graph: {
    takes: 'FILE',
    formats: ['json', 'mermaid'],
    async run(file, flags) {
      const providers = (await inspectApp(file)).container.graph()
      if (flags.json) return json(providers)
      return flags.mermaid ? graphAsMermaid(providers) : graphAsTree(providers)
    },
  },
  check: { takes: 'FILE', formats: ['env'], run: check },
  client: { takes: 'FILE', formats: ['check'], options: ['out'], run: client },
  openapi: { takes: 'FILE', run: async (file) => json(openapiDocument(await inspectApp(file))) },
}

async function main(): Promise<string | void> {
  const valued = Object.values(COMMANDS).flatMap(({ options = [] }) => options)
  const { values, positionals } = parseArgs({
    strict: false,
    options: {
      help: { type: 'boolean', short: 'h' },
      version: { type: 'boolean', short: 'v' },
      ...Object.fromEntries(valued.map((name) => [name, { type: 'string' as const }])),
    },
  })
  const [name, ...rest] = positionals
  if (values.version) return JSON.parse(readFileSync(new URL('../package.json', import.meta.url), 'utf8')).version
  if (values.help || name === 'help' || process.argv.length === 2) return HELP

  const command = Object.hasOwn(COMMANDS, name) ? COMMANDS[name] : undefined
  if (!command)
    throw new UsageError(`${name ? `There is no command "${name}"` : 'Name a command'}. See ingress --help.`)
  const empty = command.options?.find((option) => [true, ''].includes((values as Flags)[option]!))
  if (empty) throw new UsageError(`--${empty} needs a value. See ingress --help.`)
  const flags = Object.keys(values).filter((flag) => !command.options?.includes(flag))
  const stray = flags.find((flag, position) => position > 0 || !command.formats?.includes(flag))
  if (stray) throw new UsageError(`ingress ${name} cannot take --${stray} here. See ingress --help.`)
  if (rest.length !== (command.takes ? 1 : 0))
    throw new UsageError(`Usage: ingress ${name} ${command.takes ?? '[--out DIR]'}`)
  return command.run(rest[0], values)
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
