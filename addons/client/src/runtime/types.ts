// A generated client ends with the files of this folder, less their imports, their lists of exports and this line.
export interface ClientOptions {
  /** Where the app is. In a browser, the page's own origin by default. */
  baseUrl?: string | URL | undefined
  /** Sent with every call. A function is asked each time. */
  headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>) | undefined
  /** In place of the global one. `app.fetch` keeps the calls in the process. */
  fetch?: ((request: Request) => Response | Promise<Response>) | undefined
}

export interface CallOptions {
  signal?: AbortSignal | undefined
  headers?: HeaderValues | undefined
}

export type HeaderValues = Record<string, string | undefined> | Headers

/** The body of an error's answer (RFC 9457), with whatever else the server put in it. */
export interface Problem {
  title: string
  status: number
  detail?: string
  errors?: { in: string; name: string; message: string }[]
  [member: string]: unknown
}

/** Any answer but a 2xx, or a redirect that the route declares. */
export class ApiError extends Error {
  override name = 'ApiError'
  readonly status: number
  readonly problem: Problem

  constructor(call: string, problem: Problem, status: number) {
    super(`${call} was answered with ${status}: ${problem.detail ?? problem.title}`)
    this.status = status
    this.problem = problem
  }
}

/** Events as they come. It can be looped over with or without an `await` first. */
export type Events<T> = Promise<AsyncIterable<T>> & AsyncIterable<T>

/** A type, as far as turning JSON back into it needs. A number stands for that entry of the table of named ones. */
type Plan =
  | number
  | 'any'
  | 'null'
  | 'string'
  | 'number'
  | 'boolean'
  | 'date'
  | 'bigint'
  | { among: unknown[] }
  | { items: Plan[]; rest: Plan; isSet?: boolean }
  | { members: [string, Plan][]; required: string[]; others?: Plan; mapKey?: Plan }
  | { options: Plan[] }

interface Input {
  /** Its name in the call's argument. */
  key: string
  in: string
  /** Its name on the wire. Without one, its members are sent. */
  name?: string
  separator?: string
  /** As text, its null could not be told from an empty string. */
  barsNull?: boolean
}

interface Route {
  method: string
  path: (string | { name: string; optional?: boolean })[]
  /** How the server reads each segment that is more than one plain value, by the segment's place. */
  expressions?: [number, string][]
  inputs: Input[]
  body?: { as: 'json' | 'form' | 'multipart' | 'raw'; type?: string }
  /** What the answer may be. */
  gives: ('json' | 'text' | 'blob' | 'response' | 'redirect' | 'events' | 'undefined' | 'null')[]
  plan?: Plan
  /** Whether an event's data may be plain text, and whether events come with their fields. */
  events?: { hasText: boolean; hasJson: boolean; hasFields: boolean; hasBare: boolean }
}

type Values = Record<string, any>

export type { Input, Plan, Route, Values }
