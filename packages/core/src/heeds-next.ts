import { lexemes } from '@ingress/di/internal'

const originals = new WeakMap<Function, Function>()

const BLOCK_WORDS = ['if', 'for', 'await', 'while', 'switch', 'catch']
const OPAQUE_WORDS = ['=>', 'function', 'arguments', 'eval', 'finally', 'yield']

/** `bind`, remembering the function whose source `heedsNext` should read. */
export function bound<F extends Function>(fn: F, self: unknown): F {
  const result = fn.bind(self) as F
  originals.set(result, originals.get(fn) ?? fn)
  return result
}

/**
 * Whether a middleware's source proves that it cannot forget `next()`: it has no inner function, and each mention
 * is `await next()` or `return next()`. Anything less plain gives false, which only costs some speed.
 */
export function heedsNext(middleware: Function): boolean {
  const words = Array.from(lexemes(String(originals.get(middleware) ?? middleware)), ([word]) => word)
  const opening = words.indexOf('(')
  const [, comma, next, closing] = words.slice(opening + 1)
  if (comma !== ',' || closing !== ')' || words.slice(0, opening).some((word) => word === '=>' || word === '*'))
    return false

  const body = words.slice(opening + 5)
  if (body[0] === '=>') body[0] = 'return'
  const callers: string[] = []
  return body.every((word, at) => {
    if (word === '(') callers.push(body[at - 1])
    // `name(…) {` opens a method unless the name is a keyword.
    if (word === ')' && !BLOCK_WORDS.includes(callers.pop()!) && body[at + 1] === '{') return false
    if (word !== next) return !OPAQUE_WORDS.includes(word)
    const [left, right, after = ';'] = body.slice(at + 1, at + 4)
    const isWholeOperand = left === '(' && right === ')' && /^([;})]|(?!in$|instanceof$)[\w$]+)$/.test(after)
    return isWholeOperand && (body[at - 1] === 'await' || body[at - 1] === 'return')
  })
}
