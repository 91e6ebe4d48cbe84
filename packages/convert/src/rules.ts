import { FORMATS } from './formats.ts'
import { LIST_KINDS, type Rule, type Shape } from './shape.ts'

/** Gives what a converted value should have been, or undefined if it is that. */
export type Check = (value: any) => string | undefined

type Template = Rule & { kind: 'template' }

const NUMBERS = ['number', 'int', 'bigint']
const TEXTS = ['string', 'uuid']

const CASES = {
  Uppercase: ['in upper case', (text: string) => text.toUpperCase()],
  Lowercase: ['in lower case', (text: string) => text.toLowerCase()],
  Capitalize: ['capitalized', (text: string) => text.charAt(0).toUpperCase() + text.slice(1)],
  Uncapitalize: ['uncapitalized', (text: string) => text.charAt(0).toLowerCase() + text.slice(1)],
} as const

const HOLES = {
  string: String.raw`[\s\S]*`,
  number: String.raw`[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?`,
  bigint: String.raw`-?\d+`,
}
const WHOLE_HOLES = { string: /^/, number: new RegExp(`^${HOLES.number}$`), bigint: new RegExp(`^${HOLES.bigint}$`) }

/** One check for all of a shape's rules, if it has any. */
export function checkOf({ rules = [] }: Shape): Check | undefined {
  // The length goes first, so that it bounds the work of a pattern.
  const checks = rules.toSorted((a, b) => +(b.kind === 'maxLength') - +(a.kind === 'maxLength')).map(checkOfRule)
  if (checks.length <= 1) return checks[0]
  return (value) => checks.reduce<string | undefined>((broken, check) => broken ?? check(value), undefined)
}

/** Why one of a shape's rules cannot be applied to it, if so. */
export function faultInRules({ kind, rules = [] }: Shape): string | undefined {
  for (const rule of rules) {
    const tag = rule.kind[0].toUpperCase() + rule.kind.slice(1)
    const isBound = rule.kind === 'min' || rule.kind === 'max'
    const fits = isBound ? NUMBERS : rule.kind.endsWith('Length') ? [...TEXTS, ...LIST_KINDS] : TEXTS
    if (!fits.includes(kind)) return `${tag} does not apply to this kind of value (${kind})`
    if (rule.kind === 'format' && !Object.hasOwn(FORMATS, rule.value)) return `there is no format "${rule.value}"`
    try {
      checkOfRule(rule)
    } catch (error) {
      return (error as Error).message
    }
  }
  return undefined
}

/** A shape's rules as keywords of JSON Schema. */
export function keywordsOf({ kind, rules = [] }: Shape): Record<string, unknown> {
  const unit = LIST_KINDS.includes(kind) ? 'Items' : 'Length'
  const names = { min: 'minimum', max: 'maximum', minLength: `min${unit}`, maxLength: `max${unit}` }
  const keywords: Record<string, any> = {}
  for (const rule of rules) {
    if (rule.kind === 'case') continue
    const name = rule.kind === 'template' ? 'pattern' : (names[rule.kind as keyof typeof names] ?? rule.kind)
    const value = rule.kind === 'template' ? patternOf(rule) : rule.value
    if (name in keywords) (keywords.allOf ??= []).push({ [name]: value })
    else keywords[name] = value
  }
  return keywords
}

function checkOfRule(rule: Rule): Check {
  switch (rule.kind) {
    case 'min':
      return (value) => (value >= rule.value ? undefined : `at least ${rule.value}`)
    case 'max':
      return (value) => (value <= rule.value ? undefined : `at most ${rule.value}`)
    case 'minLength':
      return (value) => (lengthOf(value) >= rule.value ? undefined : `at least ${long(rule.value, value)}`)
    case 'maxLength':
      return (value) => (lengthOf(value) <= rule.value ? undefined : `at most ${long(rule.value, value)}`)
    case 'pattern': {
      const pattern = new RegExp(rule.value, 'u')
      return (value) => (pattern.test(value) ? undefined : `text that matches ${rule.value}`)
    }
    case 'format':
      return (value) => (FORMATS[rule.value][1](value) ? undefined : FORMATS[rule.value][0])
    case 'case':
      return (value) => (CASES[rule.value][1](value) === value ? undefined : CASES[rule.value][0])
    case 'template': {
      const form = rule.texts.reduce((text, next, at) => `${text}<${rule.holes[at - 1]}>${next}`)
      return (value) => (fitsTemplate(value, rule) ? undefined : `text of the form ${form}`)
    }
  }
}

/** Text is counted in code points, as JSON Schema counts it. */
function lengthOf(value: string | unknown[] | Set<unknown>): number {
  if (typeof value !== 'string') return value instanceof Set ? value.size : value.length
  return value.replace(/[\ud800-\udbff][\udc00-\udfff]/g, '.').length
}

function long(count: number, value: unknown): string {
  return `${count} ${typeof value === 'string' ? 'character' : 'element'}${count === 1 ? '' : 's'} long`
}

/** As the checker matches: each hole ends where the next fixed text first appears, so nothing is tried twice. */
function fitsTemplate(value: string, { texts, holes }: Template): boolean {
  const [head, tail] = [texts[0], texts.at(-1)!]
  if (value.length < head.length + tail.length || !value.startsWith(head) || !value.endsWith(tail)) return false
  let rest = value.slice(head.length, value.length - tail.length)
  return holes.every((hole, at) => {
    const next = texts[at + 1]
    const end = at === holes.length - 1 ? rest.length : next === '' ? 1 : rest.indexOf(next)
    if (end < 0 || end > rest.length || !WHOLE_HOLES[hole].test(rest.slice(0, end))) return false
    rest = rest.slice(end + next.length)
    return true
  })
}

function patternOf({ texts, holes }: Template): string {
  const fixed = texts.map((text) => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'))
  return `^${fixed.reduce((pattern, next, at) => pattern + HOLES[holes[at - 1]] + next)}$`
}
