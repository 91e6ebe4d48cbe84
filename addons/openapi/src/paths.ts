/** A route's pattern as an OpenAPI path, with each parameter's name there by its name in the route. */
export interface Template {
  path: string
  names: Map<string, string>
}

/** OpenAPI has no optional path parameter, so `:id?` gives two paths. */
export function templatesOf(pattern: string): Template[] {
  const names = new Map<string, string>()
  let path = ''
  for (let at = 0; at < pattern.length; at++) {
    const [, name] = /^(?::(?!:)([^-.(:/?]+)|\*)/.exec(pattern.slice(at)) ?? [undefined, null]
    if (name === null) {
      if (pattern[at] !== '?') path += pattern[at]
      if (pattern[at] === ':') at++
      continue
    }
    names.set(name ?? '*', name ?? 'wildcard')
    path += `{${name ?? 'wildcard'}}`
    at += name?.length ?? 0
    if (pattern[at + 1] === '(') at = endOfExpression(pattern, at + 1)
  }
  if (!pattern.endsWith('?')) return [{ path, names }]
  return [
    { path, names },
    { path: path.replace(/\/[^/]*$/, '') || '/', names: new Map([...names].slice(0, -1)) },
  ]
}

/** Paths that differ only in their parameters' names are one path to OpenAPI, so the first one's names serve for all. */
export function withKnownNames(template: Template, shapes: Map<string, Template>): Template {
  const shape = shapeOf(template)
  const known = shapes.get(shape) ?? template
  shapes.set(shape, known)
  const written = [...known.names.values()]
  return { path: known.path, names: new Map([...template.names.keys()].map((name, at) => [name, written[at]])) }
}

export function shapeOf({ path }: Template): string {
  return path.replace(/\{[^}]*\}/g, '{}')
}

/**
 * For each segment of a pattern that is more than one plain parameter, the regular expression by which the router reads
 * it. Its groups `p0`, `p1` and so on are the values, counted through the whole path.
 */
export function expressionsOf(pattern: string): [segment: number, source: string][] {
  const sources = ['']
  let count = 0
  let separator = ''
  for (let at = 0; at < pattern.length; at++) {
    const [, name] = /^:([^-.(:/?*]+)/.exec(pattern.slice(at)) ?? []
    let source = ''
    if (name) {
      at += name.length
      // A later parameter cannot hold the text before it.
      let expression = separator && sources.at(-1)!.includes('(?<p') ? `(?:(?!${separator}).)+` : '.+?'
      if (pattern[at + 1] === '(') {
        const end = endOfExpression(pattern, at + 1)
        expression = pattern.slice(at + 2, end).replace(/^\^|(?<!\\)\$$/g, '')
        at = end
      }
      source = `(?<p${count++}>${expression})`
      separator = ''
    } else if (pattern[at] === '/') {
      sources.push('')
    } else if (pattern[at] !== '?') {
      source = pattern[at].replace(/\W/, '\\$&')
      separator += source
      if (pattern[at] === ':') at++
    }
    sources[sources.length - 1] += source
  }
  const isMixed = (source: string): boolean => source.includes('(?<p') && !/^\(\?<p\d+>\.\+\?\)$/.test(source)
  return sources.flatMap((source, segment) => (isMixed(source) ? [[segment, `^${source}$`]] : []))
}

function endOfExpression(pattern: string, at: number): number {
  for (let depth = 0; ; at++) {
    if (pattern[at] === '\\') at++
    else if (pattern[at] === '(') depth++
    else if (pattern[at] === ')' && --depth === 0) return at
  }
}
