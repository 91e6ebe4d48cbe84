import type { CallOptions, ClientOptions, Input, Route, Values } from './types.ts'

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

/** The one text of a path value, a header or a cookie. With no separator, the server reads it as a list of one. */
function lineOf([name, value, input]: [string, unknown, Input]): string {
  const separator = input.separator ?? (input.in === 'header' ? ',' : undefined)
  const list = opened(value)
  if (Array.isArray(list) && separator) return joined(list, separator, name)
  if (Array.isArray(list) && list.length !== 1) throw new TypeError(`${name} must have exactly one item here.`)
  return pairsOf(name, value, input)[0]?.[1]?.toString() ?? ''
}

function pathOf(route: Route, values: Map<string, string>): string {
  const parts = route.path.map((part) => {
    if (typeof part === 'string') return part
    const text = values.get(part.name) ?? ''
    if (text === '' && !part.optional) throw new TypeError(`The path needs a value for ${part.name}.`)
    // The server drops a slash at the end, so that one is escaped.
    const segments = part.name === '*' ? text.split(/\/(?!$)/) : [text]
    // A URL drops these, however they are written.
    if (segments.some((one) => /^\.\.?$/.test(one))) throw new TypeError(`${part.name} cannot be "${text}" in a path.`)
    return segments.map(encodeURIComponent).join('/')
  })
  const path = parts.join('').replace(/(?!^)\/$/, '')
  checkPath(route, path, values)
  return path
}

/** Values that share a segment may be split elsewhere by the server, and one that does not fit goes to another route. */
function checkPath(route: Route, path: string, values: Map<string, string>): void {
  const names = route.path.flatMap((part) => (typeof part === 'string' ? [] : part.name))
  for (const [at, source] of route.expressions ?? []) {
    const segment = decodeURIComponent(path.split('/')[at] ?? '')
    const read = new RegExp(source).exec(segment)?.groups
    const isSame =
      read && names.every((name, index) => !(`p${index}` in read) || read[`p${index}`] === values.get(name))
    if (segment && !isSame)
      throw new TypeError(`The server would not read "${segment}" in the path as the values given.`)
  }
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
  const [first] = own
  if (!body || !first || own.every(({ key }) => args[key] === undefined)) return undefined
  if (body.as === 'multipart') return ((form) => [form, form.type])(multipartOf(fields))
  if (body.as === 'form') {
    const pairs = fields.flatMap((field) => pairsOf(...field))
    const empty = pairs.find((pair) => pair.length < 2)
    if (empty) throw new TypeError(`A form cannot hold the empty ${empty[0]}.`)
    return [queryOf(pairs), 'application/x-www-form-urlencoded']
  }
  const whole = args[first.key]
  if (body.as === 'raw') return [whole, (isBlob(whole) && whole.type) || body.type!]
  return [jsonOf(own.length === 1 && first.name === undefined ? whole : Object.fromEntries(fields)), body.type!]
}

async function requestOf(route: Route, args: Values, options: ClientOptions, call: CallOptions): Promise<Request> {
  const fieldsIn = (...sources: string[]): [string, unknown, Input][] =>
    route.inputs.flatMap((input): [string, unknown, Input][] => {
      if (!sources.includes(input.in) || args[input.key] === undefined) return []
      const entries =
        input.name === undefined ? Object.entries(opened(args[input.key]) ?? {}) : [[input.name, args[input.key]]]
      return entries.filter(([, value]) => value !== undefined).map(([name, value]) => [name, value, input])
    })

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
  const path = pathOf(route, new Map(fieldsIn('path').map((field) => [field[0], lineOf(field)])))
  const query = queryOf(fieldsIn('query').flatMap((field) => pairsOf(...field)))
  const base = new URL(options.baseUrl || '/', page ?? 'http://localhost').href.replace(/\/$/, '')
  const init = { method: route.method, headers, body, signal: call.signal ?? null, duplex: 'half' as const }
  const request = new Request(base + path + (query && `?${query}`), init)
  if (cookies.length > 0 && !request.headers.has('cookie')) {
    throw new TypeError('A browser sends its own cookies and no others, so leave this one out.')
  }
  return request
}

export { opened, requestOf }
