/** One segment of a path pattern. */
export type Segment =
  | { kind: 'fixed'; text: string }
  | { kind: 'param' }
  | { kind: 'mixed'; regexp: RegExp; count: number; fixedLength: number }
  | { kind: 'rest'; text: string }

export interface Pattern {
  segments: Segment[]
  /** The parameters' names, in order. */
  names: string[]
  /** The last segment is written `:name?`. */
  lastIsOptional: boolean
}

/** Joins the parts of a path, whatever slashes each has. */
export function joinPath(...parts: string[]): string {
  let joined = ''
  for (const part of parts.filter(Boolean)) for (const text of splitPattern(part)) joined += `/${text}`
  return joined || '/'
}

/** A route's whole path. One that starts with `$` skips the prefixes, and with `~` the base URL too. */
export function routePath(baseUrl: string, prefixes: string[], path: string): string {
  if (path.startsWith('~')) return joinPath(path.slice(1))
  return path.startsWith('$') ? joinPath(baseUrl, path.slice(1)) : joinPath(baseUrl, ...prefixes, path)
}

/** A route's path is read for its parameters and then for the table, so keeping the last one saves half of the work. */
let last: { path: string; pattern: Pattern } | undefined

/** Reads a pattern in find-my-way's syntax. Throws with the reason if it is not one. */
export function parsePattern(path: string): Pattern {
  if (last?.path === path) return last.pattern
  const texts = splitPattern(path)
  const lastIsOptional = /^:.+\?$/.test(texts.at(-1) ?? '')
  if (lastIsOptional) texts.push(texts.pop()!.slice(0, -1))

  const names: string[] = []
  const segments = texts.map((text) => parseSegment(text, names))
  if (segments.slice(0, -1).some(({ kind }) => kind === 'rest')) throw new SyntaxError('* must come last.')
  if (new Set(names).size < names.length) throw new SyntaxError('Two parameters have the same name.')
  last = { path, pattern: { segments, names, lastIsOptional } }
  return last.pattern
}

/** Whether a route's path is under a prefix. */
export function isUnder(path: string, prefix: string): boolean {
  return `${path}/`.startsWith(`${prefix}/`)
}

/** The names of a path's parameters. A bad pattern has none, and is reported when its route is added. */
export function namesIn(path: string): string[] {
  try {
    return parsePattern(path).names
  } catch {
    return []
  }
}

/** A pattern as its fixed texts, percent-encoded, and the parameters between them. */
export function partsOf(path: string): (string | { name: string; optional?: boolean })[] {
  const parts: ReturnType<typeof partsOf> = []
  for (let at = 0; at < path.length;) {
    const [found, name] = /^(?::([^-.(:*?/]+)|::|\*|[^:*]+|:)/.exec(path.slice(at))!
    at += found.length
    if (name && path[at] === '(') at = Math.max(closingOf(path, at), at) + 1
    if (name && path[at] === '?') {
      parts.push({ name, optional: true })
      at++
    } else if (name) parts.push({ name })
    else if (found === '*') parts.push({ name: '*', optional: true })
    else parts.push(encodeURI(found.replace('::', ':')).replace(/[#?]/g, encodeURIComponent))
  }
  return parts
}

function splitPattern(path: string): string[] {
  if (!path.includes('(')) return path.split('/').filter(Boolean)
  const texts: string[] = []
  for (let start = 0, at = 0; at <= path.length; at++) {
    if (path[at] === '(' && /:[^/:]+$/.test(path.slice(start, at))) at = Math.max(at, closingOf(path, at))
    if (at < path.length && path[at] !== '/') continue
    if (at > start) texts.push(path.slice(start, at))
    start = at + 1
  }
  return texts
}

function parseSegment(text: string, names: string[]): Segment {
  if (!/[:*?]/.test(text)) return { kind: 'fixed', text }
  if (/^:\w+$/.test(text)) {
    names.push(text.slice(1))
    return { kind: 'param' }
  }
  const before = names.length
  let source = ''
  let fixed = ''
  let separator = ''
  for (let at = 0; at < text.length; at++) {
    if (text[at] === '*') {
      if (at < text.length - 1 || names.length > before) throw new SyntaxError('* must come last, after fixed text.')
      names.push('*')
      return { kind: 'rest', text: fixed }
    }
    if (text[at] === '?') throw new SyntaxError('Only the last parameter can be optional, and a path has no query.')
    if (text[at] !== ':' || text[++at] === ':') {
      const escaped = text[at].replace(/\W/, '\\$&')
      fixed += text[at]
      source += escaped
      separator += escaped
      continue
    }

    const [name] = /^[^-.(:*?]*/.exec(text.slice(at))!
    if (!name) throw new SyntaxError('A parameter has no name. Write :: for a colon.')
    // A later parameter cannot hold the text before it, which leaves one way to split and keeps matching linear.
    let expression = names.length > before && separator ? `(?:(?!${separator}).)+` : '.+?'
    at += name.length - 1
    if (text[at + 1] === '(') {
      const end = closingOf(text, at + 1)
      if (end < 0) throw new SyntaxError(`The expression of :${name} is not closed.`)
      expression = text.slice(at + 2, end).replace(/^\^|(?<!\\)\$$/g, '')
      at = end
    }
    source += `(?<p${names.push(name) - 1 - before}>${expression})`
    separator = ''
  }

  if (names.length === before) return { kind: 'fixed', text: fixed }
  if (source === '(?<p0>.+?)') return { kind: 'param' }
  return { kind: 'mixed', regexp: new RegExp(`^${source}$`), count: names.length - before, fixedLength: fixed.length }
}

function closingOf(text: string, opening: number): number {
  for (let at = opening, depth = 0; at < text.length; at++) {
    if (text[at] === '\\') at++
    else if (text[at] === '(') depth++
    else if (text[at] === ')' && --depth === 0) return at
  }
  return -1
}
