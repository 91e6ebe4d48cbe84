/** A segment of a pattern that is more than one plain parameter, and how the router reads it. */
interface Mixed {
  place: number
  names: string[]
  regexp: RegExp
}

const known = new Map<string, Mixed[]>()

/**
 * The names of the values that the router would not read back from a path that was written for a pattern. Values that
 * share a segment may be split elsewhere, and one that does not fit its expression goes to another route.
 */
export function misreadIn(pattern: string, path: string, values: Map<string, string>): string | undefined {
  if (!known.has(pattern)) known.set(pattern, mixedIn(pattern))
  for (const { place, names, regexp } of known.get(pattern)!) {
    const segment = decodeURIComponent(path.split('/')[place] ?? '')
    const read = regexp.exec(segment)?.groups
    if (segment && names.some((name, at) => !read || read[`p${at}`] !== values.get(name))) return names.join(' and ')
  }
  return undefined
}

function mixedIn(pattern: string): Mixed[] {
  const segments = [{ names: [] as string[], source: '' }]
  let separator = ''
  for (let at = 0; at < pattern.length; at++) {
    const segment = segments.at(-1)!
    const [, name] = /^:([^-.(:/?*]+)/.exec(pattern.slice(at)) ?? []
    if (name) {
      at += name.length
      // A later parameter cannot hold the text before it.
      let expression = separator && segment.names.length > 0 ? `(?:(?!${separator}).)+` : '.+?'
      if (pattern[at + 1] === '(') {
        const end = closingOf(pattern, at + 1)
        expression = pattern.slice(at + 2, end).replace(/^\^|(?<!\\)\$$/g, '')
        at = end
      }
      segment.source += `(?<p${segment.names.push(name) - 1}>${expression})`
      separator = ''
    } else if (pattern[at] === '/') {
      segments.push({ names: [], source: '' })
    } else if (pattern[at] !== '?') {
      const escaped = pattern[at].replace(/\W/, '\\$&')
      segment.source += escaped
      separator += escaped
      if (pattern[at] === ':') at++
    }
  }
  return segments.flatMap(({ names, source }, place) =>
    names.length === 0 || source === '(?<p0>.+?)' ? [] : { place, names, regexp: new RegExp(`^${source}$`) },
  )
}

function closingOf(pattern: string, opening: number): number {
  for (let at = opening, depth = 0; at < pattern.length; at++) {
    if (pattern[at] === '\\') at++
    else if (pattern[at] === '(') depth++
    else if (pattern[at] === ')' && --depth === 0) return at
  }
  return pattern.length
}
