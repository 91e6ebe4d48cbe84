import type { APIRequestGenerator, Checker, Program } from 'typescript/sync'

/** One of the checker's methods that takes a node, a symbol or a path, or a list of them. */
interface Question {
  (subject: unknown): any
  gen(subject: unknown): APIRequestGenerator
}

/** A type remembers what was asked of it, and the checker does not. These are asked often, or ahead of their use. */
const REMEMBERED = [
  'getAliasedSymbol',
  'getDeclaredTypeOfSymbol',
  'getImmediateAliasedSymbol',
  'getSignatureFromDeclaration',
  'getSymbolAtLocation',
  'getSymbolOfNode',
  'getSymbolOfSourceFile',
  'getTypeAtLocation',
  'getTypeOfSymbol',
] as const

const checkers = new WeakMap<Program, Checker>()

/** A program's checker, which makes a round trip to the compiler's process only once for each common question. */
export function checkerOf(program: Program): Checker {
  if (!checkers.has(program)) {
    const { checker } = program.getProject()
    const methods = REMEMBERED.map((name) => [name, { value: remembering(checker[name] as Question) }])
    checkers.set(program, Object.create(checker, Object.fromEntries(methods)))
  }
  return checkers.get(program)!
}

function remembering(ask: Question): Question {
  const answers = new Map<unknown, unknown>()

  function askAll(subjects: unknown[]): unknown[] {
    const open = subjects.filter((subject) => !answers.has(subject))
    const given: unknown[] = open.length > 0 ? ask(open) : []
    for (const [index, subject] of open.entries()) answers.set(subject, given[index])
    return subjects.map((subject) => answers.get(subject))
  }

  function askNow(subject: unknown): unknown {
    if (Array.isArray(subject)) return askAll(subject)
    if (!answers.has(subject)) answers.set(subject, ask(subject))
    return answers.get(subject)
  }

  function* gen(subject: unknown): APIRequestGenerator {
    if (!answers.has(subject)) answers.set(subject, yield* ask.gen(subject))
    return answers.get(subject)
  }

  return Object.assign(askNow, { gen })
}
