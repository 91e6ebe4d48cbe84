// An addon that makes methods into commands, and their parameters into --flags.
import { parseArgs, type ParseArgsConfig } from 'node:util'
import { bindPayload, createAnnotationFactory, type Ingress, type InputError, type Plan } from 'ingress'

class Summary {
  constructor(readonly text: string) {}
}

export const Command = createAnnotationFactory(Summary)

/** A mistake in what was typed, which needs no stack. */
export class UsageError extends Error {}

const refuse = (errors: InputError[]): Error =>
  new UsageError(errors.map(({ name, message }) => `--${name} ${message}`).join('\n'))

export class Commands {
  readonly #all = new Map<string, { summary: string; call: ReturnType<typeof bindPayload> }>()

  /** Runs at each check of the wiring. Only what the last one bound, at the start, can be called. */
  onPlan(plan: Plan): void {
    for (const method of plan.controllers.flatMap((controller) => plan.methodsOf(controller))) {
      const summary = method.methodAnnotations.find((annotation) => annotation instanceof Summary)
      if (summary) this.#all.set(method.name, { summary: summary.text, call: bindPayload(plan, method, { refuse }) })
    }
  }

  /** Starts the app, runs one command in a scope, and stops the app. */
  async run(app: Ingress, [name, ...args]: string[]): Promise<unknown> {
    app.check()
    const call = this.#all.get(name)?.call
    if (!call && (name === undefined || name === '--help')) return this.#help()
    if (!call) throw new UsageError(`There is no command ${JSON.stringify(name)}.\n\n${this.#help()}`)
    const flags = readFlags(call.parameters, args)
    await using running = await app.start()
    await using scope = running.container.createScope()
    return await this.#all.get(name)!.call(scope, flags)
  }

  #help(): string {
    return [...this.#all]
      .map(([name, { summary, call }]) => {
        const flags = call.parameters.map(({ name, required }) => (required ? `--${name}` : `[--${name}]`))
        return `${[name, ...flags].join(' ')}\n  ${summary}`
      })
      .join('\n')
  }
}

/** Gives each flag's text, for ingress to convert. A flag that is unknown, or repeated and no list, is refused. */
function readFlags(parameters: ReturnType<typeof bindPayload>['parameters'], args: string[]): object {
  const options: NonNullable<ParseArgsConfig['options']> = {}
  for (const { name, jsonSchema } of parameters) {
    const { type } = Object(jsonSchema())
    options[name!] = { type: type === 'boolean' ? 'boolean' : 'string', multiple: type === 'array' }
  }
  try {
    const { values, tokens } = parseArgs({ args, options, tokens: true })
    const singles = tokens.flatMap((token) =>
      token.kind === 'option' && !options[token.name].multiple ? token.name : [],
    )
    const repeated = singles.find((name, index) => singles.indexOf(name) !== index)
    if (repeated) throw new Error(`--${repeated} must be given once`)
    return { ...values }
  } catch (error) {
    throw new UsageError((error as Error).message)
  }
}
