import type { InputError } from '@ingress/binding'
import { nodeHttp } from './built-ins.ts'

type HeaderValues = Record<string, string | number | readonly string[] | undefined>

/** An error that is an answer: its status, and its message if that is below 500, go to the client. */
export class HttpError extends Error {
  override name = 'HttpError'
  readonly status: number
  readonly statusCode: number
  /** Whether the client may see the message. */
  expose: boolean
  readonly headers: HeaderValues | undefined
  readonly errors: readonly InputError[] | undefined
  /** More members for the problem that is sent, where the error is exposed. */
  declare readonly extensions?: Record<string, unknown>

  constructor(
    status: number,
    message: string = statusText(status),
    options: {
      headers?: HeaderValues
      cause?: unknown
      errors?: readonly InputError[]
      extensions?: Record<string, unknown>
    } = {},
  ) {
    super(message, options)
    this.status = this.statusCode = status
    this.expose = status >= 400 && status < 500
    this.headers = options.headers
    this.errors = options.errors
    if (options.extensions) this.extensions = options.extensions
  }
}

export function statusText(status: number): string {
  return nodeHttp().STATUS_CODES[status] ?? 'Error'
}

export function statusOf(error: unknown): number {
  const { statusCode, status } = Object(error) as Record<string, unknown>
  return [statusCode, status].find(isErrorStatus) ?? 500
}

export function isErrorStatus(status: unknown): status is number {
  return Number.isInteger(status) && (status as number) >= 400 && (status as number) <= 599
}

export function isExposed(error: unknown): error is Partial<HttpError> {
  return (error as HttpError | undefined)?.expose === true
}

export function isBodiless(status: number): boolean {
  return status === 204 || status === 205 || status === 304
}
