import { Refusal } from '../refusal.ts'
import { isList, type Rule, type Shape } from '../shape/shape.ts'
import { FORMATS } from './formats.ts'
import { fitsTemplate, patternOf } from './templates.ts'

/** Gives what a converted value should have been, or undefined if it is that. */
type Check = (value: any) => string | undefined

const NUMBERS = ['number', 'int', 'bigint']
const TEXTS = ['string', 'uuid']
const SIZED = [...TEXTS, 'array', 'set', 'tuple']

/** The kinds of value that a rule applies to, where that is not text alone. */
const KINDS: Record<string, string[]> = { min: NUMBERS, max: NUMBERS, minLength: SIZED, maxLength: SIZED }

/** How a refusal words each case, the change that leaves such text as it is, and a pattern by the letters' categories. */
const CASES = {
  Uppercase: ['in upper case', (text: string) => text.toUpperCase(), '^\\P{Ll}*$'],
  Lowercase: ['in lower case', (text: string) => text.toLowerCase(), '^\\P{Lu}*$'],
  Capitalize: ['capitalized', (text: string) => text.charAt(0).toUpperCase() + text.slice(1), '^(?:\\P{Ll}|$)'],
  Uncapitalize: ['uncapitalized', (text: string) => text.charAt(0).toLowerCase() + text.slice(1), '^(?:\\P{Lu}|$)'],
} as const

/** Makes a conversion refuse what breaks a shape's rules. It is given what was converted, and what was sent. */
export function enforcerOf(shape: Shape): (converted: unknown, sent: unknown) => unknown {
  const check = checkOf(shape)
  return (converted, sent) => {
    const expected = converted instanceof Refusal ? undefined : check?.(converted)
    return expected === undefined ? converted : Refusal.expecting(expected, sent)
  }
}

/** One check for all of a shape's rules, if it has any. */
export function checkOf({ rules }: Shape): Check | undefined {
  if (!rules) return undefined
  // The length goes first, so that it bounds the work of a pattern.
  const checks = rules.toSorted((a, b) => +(b.kind === 'maxLength') - +(a.kind === 'maxLength')).map(checkOfRule)
  if (checks.length <= 1) return checks[0]
  return (value) => checks.reduce<string | undefined>((broken, check) => broken ?? check(value), undefined)
}

/** Why one of a shape's rules cannot be applied to it, if so. */
export function faultInRules({ kind, rules = [] }: Shape): string | undefined {
  for (const rule of rules) {
    const tag = rule.kind[0].toUpperCase() + rule.kind.slice(1)
    if (!(KINDS[rule.kind] ?? TEXTS).includes(kind)) return `${tag} does not apply to this kind of value (${kind})`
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
export function keywordsOf(shape: Shape): Record<string, unknown> {
  const keywords: Record<string, any> = {}
  for (const rule of shape.rules ?? []) {
    const [name, value] = keywordOf(rule, isList(shape) ? 'Items' : 'Length')
    if (name in keywords) (keywords.allOf ??= []).push({ [name]: value })
    else keywords[name] = value
  }
  // A set's length is counted after its repeats are gone.
  return shape.kind === 'set' && keywords.minItems > 1 ? { ...keywords, uniqueItems: true } : keywords
}

function keywordOf(rule: Rule, unit: string): [string, unknown] {
  if (rule.kind === 'template') return ['pattern', patternOf(rule)]
  if (rule.kind === 'case') return ['pattern', CASES[rule.value][2]]
  const names = { min: 'minimum', max: 'maximum', minLength: `min${unit}`, maxLength: `max${unit}` }
  return [names[rule.kind as keyof typeof names] ?? rule.kind, rule.value]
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
