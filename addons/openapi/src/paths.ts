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
  const shape = template.path.replace(/\{[^}]*\}/g, '{}')
  const known = shapes.get(shape) ?? template
  shapes.set(shape, known)
  const written = [...known.names.values()]
  return { path: known.path, names: new Map([...template.names.keys()].map((name, at) => [name, written[at]])) }
}

function endOfExpression(pattern: string, at: number): number {
  for (let depth = 0; ; at++) {
    if (pattern[at] === '\\') at++
    else if (pattern[at] === '(') depth++
    else if (pattern[at] === ')' && --depth === 0) return at
  }
}
