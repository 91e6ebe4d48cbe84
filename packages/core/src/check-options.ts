import { IngressError, type Problem } from '@ingress/di'
import { inspect } from './inspect.ts'

/**
 * What an option may be, when it is given. `time` and `delay` are milliseconds for a timer, and only a delay may be 0.
 * A `limit` is any number from 0 to Infinity, a `count` is a whole number above 0, and `any` is not checked.
 */
export type OptionRule = 'any' | 'time' | 'delay' | 'limit' | 'count' | ((value: any) => boolean)

/** A rule that says, when it refuses, what it expected. */
export function expecting(expected: string, holds: (value: any) => boolean): OptionRule {
  return Object.assign((value: unknown) => holds(value), { expected })
}

/** These also take what `condition && value` leaves. */
export const LIST = expecting('a list', (value) => !value || (typeof value === 'object' && Symbol.iterator in value))
export const FUNCTION = expecting('a function', (value) => !value || typeof value === 'function')

/** A timer that is set for longer than this fires at once. */
const LONGEST = 2 ** 31 - 1

const RULES: Record<string, [string, (value: number) => boolean]> = {
  time: [`milliseconds from 1 to ${LONGEST}`, (value) => value >= 1 && value <= LONGEST],
  delay: [`milliseconds from 0 to ${LONGEST}`, (value) => value >= 0 && value <= LONGEST],
  limit: ['a number from 0 up', (value) => value >= 0],
  count: [`a whole number from 1 to ${LONGEST}`, (value) => Number.isInteger(value) && value >= 1 && value <= LONGEST],
}

/**
 * Checks the options given to `owner`, and throws for a value that cannot be used. It gives a function for an addon's or
 * an annotation's `onPlan`, which warns of each unknown name. Where there is no plan, give that a request's context.
 */
export function checkOptions(
  owner: string,
  given: object | undefined,
  rules: Record<string, OptionRule>,
): (plan: { warn(problem: Problem): void } | { log: { warn(message: string): void } }) => void {
  if (given !== undefined && (typeof given !== 'object' || given === null)) {
    throw new IngressError('APP_INVALID', `${owner} takes an object of options, got ${inspect(given, 0)}.`)
  }
  const warnings: Problem[] = []
  for (const [name, value] of Object.entries(given ?? {})) {
    if (!Object.hasOwn(rules, name)) warnings.push(unknownOption(owner, name, Object.keys(rules)))
    else if (value !== undefined) checkValue(`The option ${name} of ${owner}`, value, rules[name])
  }
  return (plan) => {
    for (const warning of warnings) {
      if ('log' in plan) logOnce(warningText(warning), plan.log)
      else plan.warn(warning)
    }
  }
}

/** Says that there is no such option, and which was most likely meant. */
export function unknownOption(owner: string, name: string, known: string[]): Problem {
  const distances = known.map((other) => distance(name.toLowerCase(), other.toLowerCase()))
  const nearest = known[distances.indexOf(Math.min(...distances))]
  return {
    code: 'APP_INVALID',
    subject: owner,
    message: `It has no option "${name}".`,
    fix: nearest ? `The nearest is "${nearest}". It takes ${known.join(', ')}.` : 'It takes none.',
  }
}

/** A warning as the one line that is logged. */
export function warningText({ subject, message, fix }: Problem): string {
  return `${subject}: ${message} ${fix}`
}

const logged = new Set<string>()

/** Options that are checked in a request come again with every request, and would flood the log. */
function logOnce(text: string, log: { warn(message: string): void }): void {
  if (logged.has(text) || logged.size >= 1000) return
  logged.add(text)
  log.warn(text)
}

function checkValue(subject: string, value: unknown, rule: OptionRule): void {
  if (rule === 'any') return
  const [expected, holds] = typeof rule === 'function' ? [(rule as { expected?: string }).expected] : RULES[rule]
  // A number from the environment is text, which timers and comparisons take.
  const number = typeof value === 'string' && value.trim() !== '' ? Number(value) : value
  if (holds ? typeof number === 'number' && holds(number) : (rule as Function)(value)) return
  const reason = `cannot be ${inspect(value, 0)}${expected ? `. It is ${expected}` : ''}`
  throw new IngressError('APP_INVALID', `${subject} ${reason}.`)
}

/** How many letters must be added, removed or changed to make one word of another. */
function distance(from: string, to: string): number {
  let row = Array.from({ length: to.length + 1 }, (_, index) => index)
  for (let at = 0; at < from.length; at++) {
    const next = [at + 1]
    for (let index = 0; index < to.length; index++) {
      next.push(Math.min(next[index] + 1, row[index + 1] + 1, row[index] + (from[at] === to[index] ? 0 : 1)))
    }
    row = next
  }
  return row[to.length]
}
