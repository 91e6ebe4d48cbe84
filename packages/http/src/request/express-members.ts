// The members that Express adds to a request and a response, and that middleware written for it commonly uses.
import type { IncomingMessage, ServerResponse } from 'node:http'
import { nodeHttp } from '../protocol/built-ins.ts'
import type { CookieOptions } from '../protocol/cookies.ts'
import { toJson } from '../protocol/json.ts'
import { TYPES } from '../protocol/accepts.ts'
import { essenceOf } from '../protocol/content-type.ts'
import { pathOf } from '../protocol/request-head.ts'
import { encodeLocation } from '../protocol/url-encoded.ts'
import type { RequestState } from './request-state.ts'

type HeaderValue = string | number | string[]

/** What these members need of a context. */
interface Context {
  readonly requestState: RequestState
  readonly req: IncomingMessage
  readonly ip: string
  readonly secure: boolean
  readonly query: object
  readonly params: object
  setCookie(name: string, value: string, options: CookieOptions): void
  clearCookie(name: string, options?: CookieOptions): void
}

const CONTEXT = Symbol('context')

const contextOf = (message: object): Context => (message as { [CONTEXT]: Context })[CONTEXT]

// Shared accessors keep every request in one hidden class, and compute nothing until asked.
const ACCESSORS = Object.entries<(context: Context) => unknown>({
  ip: (context) => context.ip,
  secure: (context) => context.secure,
  protocol: (context) => (context.secure ? 'https' : 'http'),
  query: (context) => context.query,
  params: (context) => context.params,
  path: ({ req }) => pathOf(req.url!),
  hostname: ({ req }) => req.headers.host?.replace(/:\d+$/, ''),
  xhr: ({ req }) => String(req.headers['x-requested-with']).toLowerCase() === 'xmlhttprequest',
  app: ({ requestState: { settings } }) => ({
    get: (name: string) => (name === 'trust proxy' ? settings.trustProxy : undefined),
  }),
}).map(([name, read]): [string, PropertyDescriptor] => [
  name,
  {
    configurable: true,
    get(this: IncomingMessage) {
      return read(contextOf(this))
    },
    set(this: object, value: unknown) {
      Object.defineProperty(this, name, { value, writable: true, configurable: true })
    },
  },
])

function header(this: IncomingMessage, name: string): unknown {
  return this.headers[name.toLowerCase().replace(/^referrer$/, 'referer')]
}

function is(this: IncomingMessage, ...types: (string | string[])[]): string | false {
  const essence = essenceOf(this.headers['content-type'] ?? '')
  const fits = (type: string): boolean => {
    const pattern = type.includes('/') ? type : `${type}/*`
    const [start, end] = (type === 'urlencoded' ? '*urlencoded' : (TYPES[type] ?? pattern)).split('*')
    return end === undefined ? essence === start : essence.startsWith(start) && essence.endsWith(end)
  }
  return types.flat().find(fits) ?? false
}

function set(this: ServerResponse, name: string | Record<string, HeaderValue>, value?: HeaderValue): ServerResponse {
  for (const [key, given] of typeof name === 'string' ? [[name, value!] as const] : Object.entries(name))
    this.setHeader(key, given)
  return this
}

// Under HTTP/2, `setHeader` and `appendHeader` give nothing back to chain on.
const RESPONSE = {
  set,
  header: set,
  get(name: string) {
    return this.getHeader(name)
  },
  append(name: string, value: string | string[]) {
    this.appendHeader(name, value)
    return this
  },
  vary(name: string) {
    this.appendHeader('vary', name)
    return this
  },
  status(code: number) {
    this.statusCode = code
    return this
  },
  type(type: string) {
    return set.call(this, 'content-type', TYPES[type] ?? type)
  },
  location(url: string) {
    return set.call(this, 'location', encodeLocation(url))
  },
  redirect(...args: [string] | [number, string]) {
    const [status, url] = args.length === 1 ? [302, args[0]] : args
    this.writeHead(status, { location: encodeLocation(url), 'content-length': 0 }).end()
  },
  json(value: unknown) {
    return end(this, value === undefined ? '' : toJson(value), 'application/json; charset=utf-8')
  },
  send(body: unknown = '') {
    if (body instanceof Uint8Array) return end(this, body, 'application/octet-stream')
    return typeof body === 'string' ? end(this, body, 'text/html; charset=utf-8') : this.json(body)
  },
  sendStatus(code: number) {
    return end(this.status(code), nodeHttp().STATUS_CODES[code] ?? String(code), 'text/plain; charset=utf-8')
  },
  /** As in Express, `maxAge` is in milliseconds, and a cookie is not HttpOnly unless it says so. */
  cookie(name: string, value: unknown, { maxAge, ...options }: CookieOptions = {}) {
    const text = typeof value === 'object' ? `j:${toJson(value)}` : String(value)
    contextOf(this).setCookie(name, text, {
      httpOnly: false,
      ...options,
      maxAge: maxAge && Math.floor(maxAge / 1000),
    })
    return this
  },
  clearCookie(name: string, options?: CookieOptions) {
    contextOf(this).clearCookie(name, options)
    return this
  },
} satisfies ThisType<ServerResponse & Record<string, any>> & Record<string, Function>

function end(res: ServerResponse, body: string | Uint8Array, type: string): ServerResponse {
  const bytes = Buffer.from(body)
  if (res.statusCode === 204 || res.statusCode === 304) return res.end()
  if (!res.hasHeader('content-type')) res.setHeader('content-type', type)
  res.setHeader('content-length', bytes.length)
  return res.end(bytes)
}

/** Gives a request its members. What is there already stays. */
export function addRequestMembers(context: Context): void {
  const { req } = context
  Object.assign(req, { [CONTEXT]: context, originalUrl: req.url, baseUrl: '', get: header, header, is })
  for (const [name, accessor] of ACCESSORS) if (!(name in req)) Object.defineProperty(req, name, accessor)
}

/** Gives a response its members, once. What is there already stays. */
export function withResponseMembers(res: ServerResponse, context: Context): ServerResponse {
  const members = res as unknown as Record<string | symbol, unknown>
  if (members[CONTEXT]) return res
  members[CONTEXT] = context
  members.locals ??= {}
  for (const name in RESPONSE) members[name] ??= RESPONSE[name as keyof typeof RESPONSE]
  return res
}
