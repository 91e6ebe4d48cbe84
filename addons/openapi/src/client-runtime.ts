export interface ClientOptions {
  /** Where the app is. In a browser, the page's own origin by default. */
  baseUrl?: string | URL
  /** Sent with every call. A function is asked each time. */
  headers?: HeaderValues | (() => HeaderValues | Promise<HeaderValues>)
  /** In place of the global one. `app.fetch` keeps the calls in the process. */
  fetch?: (request: Request) => Response | Promise<Response>
}

export interface CallOptions {
  signal?: AbortSignal
  headers?: HeaderValues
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

/** Any answer but a 2xx. */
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
  inputs: Input[]
  body?: { as: 'json' | 'form' | 'multipart' | 'raw'; type?: string }
  /** What the answer may be. */
  gives: ('json' | 'text' | 'blob' | 'response' | 'events' | 'undefined' | 'null')[]
  plan?: Plan
  /** Whether an event's data may be plain text, and whether events come with their fields. */
  events?: { hasText: boolean; hasJson: boolean; hasFields: boolean; hasBare: boolean }
}

type Values = Record<string, any>

function isBlob(value: unknown): value is Blob {
  return typeof Blob !== 'undefined' && value instanceof Blob
}

function textOf(value: unknown): string {
  if (typeof value === 'number' && !Number.isFinite(value)) throw new TypeError(`${value} cannot be sent.`)
  return value instanceof Date ? value.toISOString() : String(value ?? '')
}

/** A list or an object for whatever has parts. */
function opened(value: unknown): Values | undefined {
  if (value instanceof Set) return Array.from(value)
  if (value instanceof Map) return Object.fromEntries(Array.from(value, ([key, item]) => [textOf(key), item]))
  return typeof value === 'object' && value !== null && !(value instanceof Date) && !isBlob(value) ? value : undefined
}

function jsonOf(whole: unknown): string {
  return JSON.stringify(whole, function (this: Values, key: string, value: unknown) {
    const given = this[key]
    if (given instanceof Date || typeof given === 'bigint') return textOf(given)
    return typeof given === 'number' ? Number(textOf(given)) : (opened(value) ?? value)
  })
}

/** The keys and values of a query or a form. A key with no value is an empty list or object. */
function pairsOf(name: string, value: unknown, input: Input): [string, (string | Blob)?][] {
  if (value === undefined) return []
  if (value === null && input.barsNull) throw new TypeError(`${name} cannot be null here: it would arrive as ''.`)
  const parts = opened(value)
  if (!parts) return [[name, isBlob(value) ? value : textOf(value)]]
  const entries = Object.entries(parts).filter(([, item]) => item !== undefined)
  if (entries.length === 0) return [[`${name}[]`]]
  if (Array.isArray(parts) && input.separator) return [[name, joined(parts, input.separator, name)]]
  const isFlat =
    Array.isArray(parts) && parts.every((item) => isBlob(item) || (item !== null && item !== '' && !opened(item)))
  return entries.flatMap(([key, item]) => {
    if (key === '' || /[[\]]/.test(key)) throw new TypeError(`${name} cannot have the key ${JSON.stringify(key)} here.`)
    return pairsOf(isFlat && (entries.length > 1 || isBlob(item)) ? name : `${name}[${key}]`, item, input)
  })
}

function joined(list: unknown[], separator: string, name: string): string {
  const texts = list.map(textOf)
  if (texts.some((text) => text.includes(separator))) throw new TypeError(`No item of ${name} can hold "${separator}".`)
  return texts.join(separator)
}

function queryOf(pairs: [string, (string | Blob)?][]): string {
  return pairs.map((pair) => pair.map((part) => encodeURIComponent(part as string)).join('=')).join('&')
}

function pathOf(route: Route, values: Map<string, unknown>): string {
  const parts = route.path.map((part) => {
    if (typeof part === 'string') return part
    const text = textOf(values.get(part.name))
    if (text === '' && !part.optional) throw new TypeError(`The path needs a value for ${part.name}.`)
    const segments = part.name === '*' ? text.split('/') : [text]
    // A URL drops these, however they are written.
    if (segments.some((one) => /^\.\.?$/.test(one))) throw new TypeError(`${part.name} cannot be "${text}" in a path.`)
    return segments.map(encodeURIComponent).join('/')
  })
  return parts.join('').replace(/(?!^)\/$/, '')
}

/** Written by hand, since FormData changes line breaks and cannot label a field as JSON. */
function multipartOf(fields: [string, unknown, Input][]): Blob {
  const boundary = `part${Array.from(crypto.getRandomValues(new Uint32Array(4))).join('')}`
  const quoted = (text: string): string => `"${text.replace(/["\r\n]/g, encodeURIComponent).replace(/\\/g, '\\\\')}"`
  const part = (name: string, content: string | Blob, type?: string): (string | Blob)[] => {
    const file = isBlob(content) ? `; filename=${quoted((content as { name?: string }).name || 'blob')}` : ''
    const label = isBlob(content) ? content.type || 'application/octet-stream' : type
    const head = `Content-Disposition: form-data; name=${quoted(name)}${file}${label ? `\r\nContent-Type: ${label}` : ''}`
    return [`--${boundary}\r\n${head}\r\n\r\n`, content, '\r\n']
  }
  const hasFile = (value: unknown): boolean => isBlob(value) || Object.values(opened(value) ?? {}).some(hasFile)
  const parts = fields.flatMap(([name, value, input]) => {
    if (opened(value) && !hasFile(value))
      return input.in === 'file' ? [] : part(name, jsonOf(value), 'application/json')
    return pairsOf(name, value, input).flatMap(([key, content]) => (content === undefined ? [] : part(key, content)))
  })
  return new Blob([...parts, `--${boundary}--\r\n`], { type: `multipart/form-data; boundary=${boundary}` })
}

function bodyOf({ body, inputs }: Route, args: Values, fields: [string, unknown, Input][]): [any, string] | undefined {
  const own = inputs.filter((input) => input.in === 'body' || input.in === 'file')
  if (!body || own.every(({ key }) => args[key] === undefined)) return undefined
  if (body.as === 'multipart') return ((form) => [form, form.type])(multipartOf(fields))
  if (body.as === 'form') {
    const pairs = fields.flatMap((field) => pairsOf(...field))
    const empty = pairs.find((pair) => pair.length < 2)
    if (empty) throw new TypeError(`A form cannot hold the empty ${empty[0]}.`)
    return [queryOf(pairs), 'application/x-www-form-urlencoded']
  }
  const whole = args[own[0].key]
  if (body.as === 'raw') return [whole, (isBlob(whole) && whole.type) || body.type!]
  return [jsonOf(own.length === 1 && own[0].name === undefined ? whole : Object.fromEntries(fields)), body.type!]
}

async function requestOf(route: Route, args: Values, options: ClientOptions, call: CallOptions): Promise<Request> {
  const fieldsIn = (...sources: string[]): [string, unknown, Input][] =>
    route.inputs.flatMap((input): [string, unknown, Input][] => {
      if (!sources.includes(input.in) || args[input.key] === undefined) return []
      const entries =
        input.name === undefined ? Object.entries(opened(args[input.key]) ?? {}) : [[input.name, args[input.key]]]
      return entries.filter(([, value]) => value !== undefined).map(([name, value]) => [name, value, input])
    })
  const lineOf = ([name, value, input]: [string, unknown, Input]): string =>
    pairsOf(name, value, { ...input, separator: input.separator ?? ',' })[0][1]?.toString() ?? ''

  const headers = new Headers()
  const standing = typeof options.headers === 'function' ? await options.headers() : options.headers
  for (const given of [standing, call.headers]) {
    if (given instanceof Headers) given.forEach((value, name) => headers.set(name, value))
    else for (const [name, value] of Object.entries(given ?? {})) if (value !== undefined) headers.set(name, value)
  }
  for (const field of fieldsIn('header')) {
    headers.set(field[2].name ?? field[0].replace(/([a-z\d])([A-Z])/g, '$1-$2'), lineOf(field))
  }
  const cookies = fieldsIn('cookie').map((field) => `${field[0]}=${encodeURIComponent(lineOf(field))}`)
  if (cookies.length > 0) headers.set('cookie', [...cookies, headers.get('cookie') ?? []].flat().join('; '))
  const [body, type] = bodyOf(route, args, route.body?.as === 'raw' ? [] : fieldsIn('body', 'file')) ?? []
  if (type) headers.set('content-type', type)
  if (!headers.has('accept') && route.gives.includes('json')) headers.set('accept', 'application/json, */*;q=0.5')

  const page = (globalThis as { location?: { href: string } }).location?.href
  if (!options.baseUrl && !page && !options.fetch)
    throw new TypeError('Outside a browser, createClient needs a baseUrl.')
  const path = pathOf(route, new Map(fieldsIn('path').map(([name, value]) => [name, value])))
  const query = queryOf(fieldsIn('query').flatMap((field) => pairsOf(...field)))
  const base = new URL(options.baseUrl || '/', page ?? 'http://localhost').href.replace(/\/$/, '')
  const init = { method: route.method, headers, body, signal: call.signal, duplex: 'half' as const }
  const request = new Request(base + path + (query && `?${query}`), init)
  if (cookies.length > 0 && !request.headers.has('cookie')) {
    throw new TypeError('A browser sends its own cookies and no others, so leave this one out.')
  }
  return request
}

/** Whether a value, as JSON has it, is of a type. It tells the members of a union apart. */
function fits(plan: Plan, value: any, named: Plan[]): boolean {
  if (typeof plan === 'number') return fits(named[plan], value, named)
  if (plan === 'date') return typeof value === 'string' && /^[+-]?\d+-\d\d-\d\dT/.test(value)
  if (plan === 'bigint') return typeof value === 'string' && /^-?\d+$/.test(value)
  if (typeof plan === 'string') return plan === 'any' || plan === (value === null ? 'null' : typeof value)
  if ('among' in plan) return plan.among.includes(value)
  if ('options' in plan) return plan.options.some((option) => fits(option, value, named))
  if ('items' in plan)
    return Array.isArray(value) && value.every((item, at) => fits(plan.items[at] ?? plan.rest, item, named))
  if (typeof value !== 'object' || value === null || Array.isArray(value)) return false
  if (!plan.required.every((name) => name in value)) return false
  const members = new Map(plan.members)
  return Object.keys(value).every((name) => fits(members.get(name) ?? plan.others ?? 'any', value[name], named))
}

function revived(plan: Plan, value: any, named: Plan[]): unknown {
  if (typeof plan === 'number') return revived(named[plan], value, named)
  if (value === null || value === undefined) return value
  if (typeof plan === 'string') return plan === 'date' ? new Date(value) : plan === 'bigint' ? BigInt(value) : value
  if ('among' in plan) return value
  if ('options' in plan) {
    const strangers = (option: Plan): number => {
      if (typeof option === 'number') return strangers(named[option])
      if (typeof option !== 'object' || !('members' in option) || option.others !== undefined) return 0
      return Object.keys(value).filter((name) => !option.members.some(([own]) => own === name)).length
    }
    const fitting = plan.options.filter((option) => fits(option, value, named))
    return revived(
      fitting.reduce((best, one) => (strangers(one) < strangers(best) ? one : best), fitting[0] ?? 'any'),
      value,
      named,
    )
  }
  if ('items' in plan) {
    const list = (value as unknown[]).map((item, at) => revived(plan.items[at] ?? plan.rest, item, named))
    return plan.isSet ? new Set(list) : list
  }
  const { mapKey, others = 'any' } = plan
  const members = new Map(plan.members)
  const entries = Object.keys(value).map(
    (name) => [name, revived(members.get(name) ?? others, value[name], named)] as const,
  )
  if (mapKey === undefined) return Object.fromEntries(entries)
  // JSON has made text of every key.
  const keyOf = (text: string): unknown =>
    [text, Number(text), text === 'true'].find((one) => fits(mapKey, one, named)) ?? text
  return new Map(entries.map(([name, item]) => [revived(mapKey, keyOf(name), named), item]))
}

async function* eventsOf(response: Response, request: Request, route: Route, named: Plan[]): AsyncGenerator<unknown> {
  const { hasText, hasJson, hasFields, hasBare } = route.events ?? {
    hasText: true,
    hasJson: true,
    hasFields: false,
    hasBare: true,
  }
  const dataOf = (text: string): unknown => {
    try {
      const value = hasJson ? JSON.parse(text) : text
      return hasText && typeof value === 'string' ? text : value
    } catch (error) {
      if (hasText) return text
      throw error
    }
  }
  const [reader, decoder] = [response.body!.getReader(), new TextDecoder()]
  try {
    for (let rest = ''; ;) {
      const { done, value } = await reader.read()
      request.signal.throwIfAborted()
      if (done) return
      const blocks = (rest + decoder.decode(value, { stream: true })).split(/\r?\n\r?\n/)
      rest = blocks.pop()!
      for (const block of blocks) {
        const lines = block
          .split(/\r?\n/)
          .flatMap((line) => (line[0] === ':' ? [] : [/^([^:]*):? ?([^]*)/.exec(line)!.slice(1)]))
        const data = lines.filter(([name]) => name === 'data').map(([, text]) => text)
        if (data.length === 0) continue
        const fields = lines.filter(([name]) => ['event', 'id', 'retry'].includes(name))
        const whole = {
          ...Object.fromEntries(fields.map(([name, text]) => [name, name === 'retry' ? Number(text) : text])),
          data: dataOf(data.join('\n')),
        }
        const plan = route.plan ?? 'any'
        const isWhole = hasFields && (!hasBare || fields.length > 0 || !fits(plan, whole.data, named))
        const numbered = 'id' in whole && !fits(plan, whole, named) ? { ...whole, id: Number(whole.id) } : whole
        yield revived(plan, isWhole ? numbered : whole.data, named)
      }
    }
  } finally {
    void reader.cancel().catch(() => {})
  }
}

async function problemOf(response: Response): Promise<Problem> {
  const text = await response.text().catch(() => '')
  const plain = { title: response.statusText || `HTTP ${response.status}`, status: response.status }
  try {
    const given = JSON.parse(text)
    if (opened(given) && !Array.isArray(given)) return { ...plain, ...given }
  } catch {
    // It is text, such as a proxy's page.
  }
  return text ? { ...plain, detail: text.slice(0, 500) } : plain
}

async function send(
  route: Route,
  args: Values,
  options: ClientOptions,
  call: CallOptions,
  named: Plan[],
): Promise<unknown> {
  const request = await requestOf(route, args, options, call)
  const label = `${request.method} ${new URL(request.url).pathname}`
  const orFailure = async <T>(what: string, work: () => T | Promise<T>): Promise<T> => {
    let abort!: () => void
    const aborted = new Promise<never>((_resolve, reject) => (abort = () => reject(request.signal.reason)))
    request.signal.throwIfAborted()
    request.signal.addEventListener('abort', abort)
    try {
      return await Promise.race([aborted, work()])
    } catch (cause) {
      request.signal.throwIfAborted()
      throw Object.assign(new Error(`${label} ${what}: ${(cause as Error)?.message}`), { cause })
    } finally {
      request.signal.removeEventListener('abort', abort)
    }
  }

  const transport = options.fetch ?? fetch
  const response = await orFailure('got no answer', () => transport(request))
  if (!response.ok) throw new ApiError(label, await problemOf(response), response.status)
  const type = response.headers.get('content-type') ?? ''
  const may = (kind: Route['gives'][number]): boolean => route.gives.includes(kind)
  if (may('events') && type.startsWith('text/event-stream')) return eventsOf(response, request, route, named)
  const isJson = may('json') && /^[^;]*[/+]json\b/.test(type)
  const isText = may('text') && !isJson && (type.startsWith('text/') || !(may('blob') || may('response')))
  const isEmpty = response.status === 204 || route.method === 'HEAD' || !type
  if (!isJson && !isText && may('response')) return response
  if (!isJson && !isText && may('blob') && !isEmpty) return orFailure('was broken off', () => response.blob())

  const text = await orFailure('was broken off', () => response.text())
  if (text === '' && isEmpty && (may('undefined') || may('null'))) return may('undefined') ? undefined : null
  if (isText && response.status !== 204) return text
  return orFailure(`was answered with ${response.status}, but not with what it declares`, () => {
    if (!isJson)
      throw new Error(text === '' ? 'the body is empty' : `the body is ${type || 'unlabelled'}, and not JSON`)
    return revived(route.plan ?? 'any', JSON.parse(text), named)
  })
}

function clientOf(routes: [string[], Route][], named: Plan[], options: ClientOptions): any {
  const client: Values = {}
  const define = (owner: Values, name: string, value: unknown): unknown =>
    Object.defineProperty(owner, name, { value, enumerable: true, writable: true, configurable: true })
  for (const [[group, name], route] of routes) {
    const call = (args: Values = {}, own: CallOptions = {}): unknown => {
      const answer = send(route, args, options, own, named)
      if (!route.gives.includes('events')) return answer
      return Object.assign(answer, {
        async *[Symbol.asyncIterator]() {
          yield* (await answer) as AsyncIterable<unknown>
        },
      })
    }
    if (name !== undefined && !Object.keys(client).includes(group)) define(client, group, {})
    define(name === undefined ? client : client[group], name ?? group, call)
  }
  return client
}

// The rest of this file is for the generator, and is not part of a client.
export { clientOf, type Input, type Plan, type Route }
