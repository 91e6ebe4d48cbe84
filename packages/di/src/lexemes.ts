const LEXEME = /\s+|\/\/.*|\/\*[^]*?\*\/|'(?:\\[^]|[^'\\])*'|"(?:\\[^]|[^"\\])*"|[\w$#]+|=>|[^]/y
const REGEXP = /\/(?:\\.|\[(?:\\.|[^\]\\\n])*\]|[^/\\[\n])+\//y
const TEMPLATE_TEXT = /(?:\\[^]|\$(?!\{)|[^`\\$])*(?:`|\$\{)/y
const BEFORE_REGEXP = /^(?:[^\w$#)\]'"`].?|return|typeof|case)$/

/** The source's words and marks, each with how deep in brackets it stands. A literal is one lexeme. */
export function* lexemes(source: string): Generator<[string, number]> {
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
    let lexeme = take(LEXEME)
    if (/^(\s|\/[/*])/.test(lexeme)) continue
    if (lexeme === '/' && BEFORE_REGEXP.test(previous)) {
      at--
      lexeme = take(REGEXP) ? '``' : take(LEXEME)
    }
    const closed = ')]}'.includes(lexeme) ? open.pop() : undefined
    if (lexeme === '`' || closed === '`') {
      const interpolates = take(TEMPLATE_TEXT).endsWith('${')
      yield ['``', open.length]
      if (interpolates) open.push('`')
      previous = interpolates ? '{' : '``'
      continue
    }
    yield [lexeme, open.length]
    if ('([{'.includes(lexeme)) open.push(lexeme)
    previous = lexeme
  }
}
