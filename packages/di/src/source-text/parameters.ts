// A function's `length` stops at its first default, and compilers emit nothing about the rest,
// so the only record of which parameters have one is the function's own source.

import { tokenize } from './tokenize.ts'

/** A parameter as its function's source has it. A destructured one is named by its whole pattern. */
interface Written {
  name: string
  initial?: string
}

/** The source of each default value by position, in a function or a class's own constructor. */
export function defaultedParameters(fn: Function): Map<number, string> {
  return new Map(parametersOf(fn)?.flatMap(({ initial }, index) => (initial === undefined ? [] : [[index, initial]])))
}

export function parameterNames(fn: Function): string[] {
  return parametersOf(fn)?.map(({ name }) => name) ?? []
}

/** Whether a function is written as a `class`. */
export function isClass(fn: Function): boolean {
  return /^class\b(?!\s*\()/.test(Function.prototype.toString.call(fn))
}

/**
 * Whether a constructor hands its arguments on: a mixin's, a wrapper's, or one that a compiler wrote to set fields. However
 * it is spelled, it names no parameter and reads `arguments` or a rest parameter.
 */
export function forwardsArguments(owner: Function, types: unknown[] | undefined): boolean {
  if (owner.length > 0) return false
  const [first] = parametersOf(owner) ?? []
  if (first) return first.name.startsWith('...')
  return !types?.some((type) => type !== Object) && /\barguments\b/.test(String(owner))
}

/** Each parameter; undefined for a class with no constructor of its own. */
export function parametersOf(fn: Function): Written[] | undefined {
  const source = Function.prototype.toString.call(fn)
  const inClass = isClass(fn)
  if (inClass && !source.includes('constructor')) return undefined

  const listDepth = inClass ? 1 : 0
  let parameters: Written[] | undefined
  let position = 0
  let previous = ''
  for (const [token, depth] of tokenize(source)) {
    if (!parameters) {
      if (depth === 0 && token === '=>') return [{ name: previous }]
      if (depth === listDepth && token === '(' && (!inClass || previous === 'constructor')) parameters = []
    } else if (depth === listDepth) {
      break
    } else if (depth === listDepth + 1 && token === ',') {
      position++
    } else {
      const parameter = (parameters[position] ??= { name: '' })
      if (parameter.initial !== undefined) parameter.initial += token
      else if (depth === listDepth + 1 && token === '=') parameter.initial = ''
      else parameter.name += token
    }
    previous = token
  }
  return parameters
}
