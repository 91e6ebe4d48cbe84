// A function's `length` stops at its first default, and compilers emit nothing about the rest,
// so the only record of which parameters have one is the function's own source.

import { lexemes } from './lexemes.ts'

/** The source of each default value by position, in a function or a class's own constructor. */
export function defaultedParameters(fn: Function): Map<number, string> {
  return new Map(parametersOf(fn)?.flatMap((source, index) => (source === undefined ? [] : [[index, source]])))
}

/** Whether a function is written as a `class`. */
export function isClass(fn: Function): boolean {
  return /^class\b(?!\s*\()/.test(Function.prototype.toString.call(fn))
}

/** Each parameter's default, if it has one; undefined for a class with no constructor of its own. */
export function parametersOf(fn: Function): (string | undefined)[] | undefined {
  const source = Function.prototype.toString.call(fn)
  const inClass = isClass(fn)
  if (inClass && !source.includes('constructor')) return undefined

  const listDepth = inClass ? 1 : 0
  let parameters: (string | undefined)[] | undefined
  let position = 0
  let previous = ''
  for (const [lexeme, depth] of lexemes(source)) {
    if (!parameters) {
      if (depth === 0 && lexeme === '=>') return [undefined]
      if (depth === listDepth && lexeme === '(' && (!inClass || previous === 'constructor')) parameters = []
    } else if (depth === listDepth) {
      break
    } else if (depth === listDepth + 1 && lexeme === ',') {
      position++
    } else if (parameters[position] !== undefined) {
      parameters[position] += lexeme
    } else {
      parameters[position] = depth === listDepth + 1 && lexeme === '=' ? '' : undefined
    }
    previous = lexeme
  }
  return parameters
}
