import { inspect } from './inspect.ts'

interface LogMethod {
  (fields: object, message?: string, ...values: any[]): void
  (message: string, ...values: any[]): void
}

/** A logger of pino's shape. */
export interface Logger {
  trace: LogMethod
  debug: LogMethod
  info: LogMethod
  warn: LogMethod
  error: LogMethod
  fatal: LogMethod
  child(fields: Record<string, unknown>): Logger
}

/** What an app needs of a logger, which `console` has too. */
export type LoggerOption = Pick<Logger, 'warn' | 'error'> & Partial<Logger>

function loggerOf(method: (level: string) => LogMethod, child: Logger['child']): Logger {
  const ignore = (): void => {}
  return {
    trace: ignore,
    debug: ignore,
    info: ignore,
    warn: method('warn'),
    error: method('error'),
    fatal: method('fatal'),
    child,
  }
}

export const silentLogger: Logger = loggerOf(
  () => () => {},
  () => silentLogger,
)

/** Writes warnings and errors to stderr: one JSON line each, or indented text on a terminal. */
export function stderrLogger(bound: object = {}): Logger {
  const method =
    (level: string) =>
    (...args: unknown[]) => {
      const given = typeof args[0] === 'string' ? {} : args.shift()
      const fields = given instanceof Error ? { err: given } : (given as object)
      const { format } = process.getBuiltinModule('node:util')
      const record = { level, time: new Date().toISOString(), msg: format(...args) || undefined, ...bound, ...fields }
      process.stderr.write(`${process.stderr.isTTY ? asText(record) : asJson(record)}\n`)
    }
  const logger = loggerOf(method, (fields) => stderrLogger({ ...bound, ...fields }))
  // For an access log, which is asked for in order to be written.
  return Object.assign(logger, { withInfo: (): Logger => ({ ...logger, info: method('info') }) })
}

/** Logs an error where nothing may throw, not even the logger. */
export function logError(logger: () => Logger, fields: object, message: string): void {
  try {
    logger().error(fields, message)
  } catch (error) {
    stderrLogger().error({ ...fields, loggerError: error }, message)
  }
}

function asJson(record: object): string {
  try {
    return JSON.stringify(record, function (this: Record<string, unknown>, key, value: unknown) {
      return this[key] instanceof Error || typeof value === 'bigint' ? inspect(this[key]) : value
    })
  } catch {
    return JSON.stringify({ level: 'error', msg: inspect(record) })
  }
}

function asText({ level, time, msg, err, ...fields }: Record<string, unknown>): string {
  const head = `${time} ${level}: ${msg ?? ''} ${asJson(fields)}`
  // Indenting every later line and escaping control characters keeps a user's text from posing as a record.
  return (err === undefined ? head : `${head}\n${inspect(err)}`)
    .replaceAll('\n', '\n    ')
    .replace(/(?!\n)\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`)
}
