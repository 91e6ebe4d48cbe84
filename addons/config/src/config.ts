import {
  bindFields,
  Ingress,
  IngressError,
  StartError,
  type Addon,
  type FieldBinding,
  type Logger,
  type Plan,
  type Problem,
} from 'ingress'
import { environment, type Variable } from './environment.ts'

type Settings<T = object> = new (...args: any[]) => T

const prefixes = new WeakMap<object, string>()

/** Marks a class whose fields come from variables: `databaseUrl` from `DATABASE_URL`, after any prefix. */
export function Config(prefix = ''): (target: Function, context?: unknown) => void {
  if (typeof prefix !== 'string')
    throw new IngressError('APP_INVALID', '@Config needs parentheses, with a prefix or none.')
  return (target) => void prefixes.set(target.prototype, prefix)
}

/** An addon that provides each class as a singleton, filled from the environment and the `.env` files. */
export function config(...classes: Settings[]): Addon<any> & { checkEnvironment(): Promise<void> } {
  let bindings: FieldBinding[] = []
  let logger: Logger
  let loading: Promise<object[]> | undefined
  const load = async (): Promise<object[]> => {
    const variables = environment()
    return checked(await Promise.all(bindings.map((binding, at) => filled(classes[at], binding, variables, logger))))
  }
  return {
    singletons: classes.map((provide, at) => ({ provide, useFactory: async () => (await (loading ??= load()))[at] })),
    onPlan(plan) {
      bindings = classes.map((type) => bindFields(plan, type))
      logger = plan.app.logger
      loading = undefined
    },
    checkEnvironment: async () => void (await load()),
  }
}

/** The settings at once, for what is needed before there is an app, such as an addon's options. */
export function readConfig<T extends object>(type: Settings<T>): T {
  let binding!: FieldBinding
  const app = new Ingress().use({ onPlan: (plan: Plan) => void (binding = bindFields(plan, type)) })
  app.check()
  const outcome = filled(type, binding, environment(), app.logger)
  if (!(outcome instanceof Promise)) return checked([outcome])[0] as T
  throw new IngressError('APP_INVALID', `A converter of ${type.name} is asynchronous, so only config() can fill it.`)
}

type Outcome = { settings: object | undefined; problems: Problem[] }

function filled(
  type: Settings,
  { names, fill }: FieldBinding,
  variables: Map<string, Variable>,
  logger: Logger,
): Outcome | Promise<Outcome> {
  const variableOf = (field: string): string =>
    prefixOf(type) + field.replace(/([a-z\d])([A-Z])|([A-Z])([A-Z][a-z]{2})/g, '$1$3_$2$4').toUpperCase()
  const found = new Map(names.map((field) => [field, variables.get(variableOf(field))]))
  for (const [field, one] of found) if (one?.warning) logger.warn(`${variableOf(field)}: ${one.warning}`)
  const problemOf = (field: string, message: string): Problem => {
    const from = found.get(field)?.from
    return {
      code: 'CONFIG_INVALID',
      subject: field ? `${variableOf(field)}${from ? ` (${from})` : ''}` : type.name,
      message: `It ${withoutValues(message, field ? [found.get(field)] : [...found.values()])}.`,
      fix: from ? `Correct it. It fills ${type.name}.${field}.` : 'Set it in the environment, or in .env.',
    }
  }

  const doubts = [...found].flatMap(([field, one]) => (one?.doubt ? problemOf(field, one.doubt) : []))
  const finish = ({ value, errors }: Awaited<ReturnType<typeof fill>>): Outcome => ({
    settings: value,
    problems: [...doubts, ...errors.map(({ name, message }) => problemOf(name.split(/[.[]/, 1)[0], message))],
  })
  const result = fill(Object.fromEntries([...found].map(([field, one]) => [field, one?.value])))
  return result instanceof Promise ? result.then(finish) : finish(result)
}

function checked(outcomes: Outcome[]): object[] {
  const problems = outcomes.flatMap((outcome) => outcome.problems)
  if (problems.length > 0) throw new StartError(problems)
  return outcomes.map(({ settings }) => settings!)
}

function prefixOf(type: Settings): string {
  let prototype = type.prototype
  while (prototype && !prefixes.has(prototype)) prototype = Object.getPrototypeOf(prototype)
  return prefixes.get(prototype) ?? ''
}

/** A refusal usually quotes what it got, and a converter of one's own may do that in any way. */
function withoutValues(message: string, variables: (Variable | undefined)[]): string {
  const reason = message.replace(/,? (got|received) [^]*/i, '')
  const words = new Set(reason.toLowerCase().match(/[\p{L}\p{N}]+/gu))
  const isQuoted = ({ value = '' }: Partial<Variable> = {}): boolean =>
    (value.length > 3 && reason.includes(value)) ||
    (value.toLowerCase().match(/[\p{L}\p{N}]{3,}/gu) ?? []).some((word) => words.has(word))
  if (variables.some(isQuoted)) return 'is not valid'
  return /^(must|is|has|cannot) /.test(reason) ? reason : `is not valid: ${reason}`
}
