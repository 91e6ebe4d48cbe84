import { inspect } from 'node:util'

interface LogMethod {
  (fields: object, message?: string): void
  (message: string): void
}

/** A logger of pino's shape. */
export interface Logger {
  debug: LogMethod
  info: LogMethod
  warn: LogMethod
  error: LogMethod
  child(fields: Record<string, unknown>): Logger
}

const ignore = (): void => {}

export const silentLogger: Logger = {
  debug: ignore,
  info: ignore,
  warn: ignore,
  error: ignore,
  child: () => silentLogger,
}

/** Writes warnings and errors to stderr: one JSON line each, or indented text on a terminal. */
export function stderrLogger(bound: object = {}): Logger {
  const method = (level: string) => (first: object | string, message?: string) => {
    const given = typeof first === 'string' ? { msg: first } : first instanceof Error ? { err: first } : first
    const record = { level, time: new Date().toISOString(), msg: message, ...bound, ...given }
    process.stderr.write(`${process.stderr.isTTY ? asText(record) : asJson(record)}\n`)
  }
  const child = (fields: object): Logger => stderrLogger({ ...bound, ...fields })
  return { debug: ignore, info: ignore, warn: method('warn'), error: method('error'), child }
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
