const TOKEN = /\s+|\/\/.*|\/\*[^]*?\*\/|'(?:\\[^]|[^'\\])*'|"(?:\\[^]|[^"\\])*"|[\w$#]+|=>|[^]/y
const REGEXP = /\/(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\[\n])+\//y
const TEMPLATE_TEXT = /(?:\\[^]|\$(?!\{)|[^`\\$])*(?:`|\$\{)/y
const BEFORE_REGEXP = /^(?:[^\w$#)\]'"`].?|return|typeof|case)$/

/** The source's words and marks, each with how deep in brackets it stands. A literal is one token. */
export function* tokenize(source: string): Generator<[string, number]> {
  const open: string[] = []
  let previous = ''
  let at = 0
  const take = (pattern: RegExp): string => {
    pattern.lastIndex = at
    const text = pattern.exec(source)?.[0] ?? ''
    at += text.length
    return text
  }

  while (at < source.length) {
    let token = take(TOKEN)
    if (/^(\s|\/[/*])/.test(token)) continue
    if (token === '/' && BEFORE_REGEXP.test(previous)) {
      at--
      token = take(REGEXP) ? '``' : take(TOKEN)
    }
    const closed = ')]}'.includes(token) ? open.pop() : undefined
    if (token === '`' || closed === '`') {
      const interpolates = take(TEMPLATE_TEXT).endsWith('${')
      yield ['``', open.length]
      if (interpolates) open.push('`')
      previous = interpolates ? '{' : '``'
      continue
    }
    yield [token, open.length]
    if ('([{'.includes(token)) open.push(token)
    previous = token
  }
}
