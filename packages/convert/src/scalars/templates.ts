import type { Rule } from '../shape/shape.ts'

type Template = Rule & { kind: 'template' }
type Hole = Template['holes'][number]

const WHOLE_HOLES = {
  string: /^/,
  number: new RegExp(`^${holePattern('number')}$`),
  bigint: new RegExp(`^${holePattern('bigint')}$`),
}

/** As the checker matches: each hole ends where the next fixed text first appears, so nothing is tried twice. */
export function fitsTemplate(value: string, { texts, holes }: Template): boolean {
  const [head, tail] = [texts[0], texts.at(-1)!]
  if (value.length < head.length + tail.length || !value.startsWith(head) || !value.endsWith(tail)) return false
  let rest = value.slice(head.length, value.length - tail.length)
  return holes.every((hole, at) => {
    const next = texts[at + 1]
    const nextAt = next === '' ? 1 : rest.indexOf(next)
    const end = at === holes.length - 1 ? rest.length : nextAt
    if (end < 0 || end > rest.length || !WHOLE_HOLES[hole].test(rest.slice(0, end))) return false
    rest = rest.slice(end + next.length)
    return true
  })
}

/** A pattern that takes what `fitsTemplate` does. */
export function patternOf({ texts, holes }: Template): string {
  const parts = holes.map((hole, at) => {
    const next = texts[at + 1]
    if (at === holes.length - 1) return holePattern(hole) + escaped(next)
    if (next === '') return hole === 'string' ? String.raw`[\s\S]` : String.raw`\d`
    return holePattern(hole, next) + escaped(next)
  })
  return `^${escaped(texts[0])}${parts.join('')}$`
}

/** What a hole may hold, short of the text that ends it. */
function holePattern(hole: Hole, end = ''): string {
  // Some tools have no lookahead, so it is used only where the end could be mistaken for a part of the hole.
  const one = (set: string): string => (new RegExp(`^${set}`).test(end) ? `(?:(?!${escaped(end)})${set})` : set)
  if (hole === 'string') return end.length === 1 ? `[^${escaped(end)}]*` : `${one(String.raw`[\s\S]`)}*`
  const digit = one(String.raw`\d`)
  if (hole === 'bigint') return `${one('-')}?${digit}+`
  const sign = one('[+-]')
  const point = one(String.raw`\.`)
  return `${sign}?(?:${digit}+(?:${point}${digit}*)?|${point}${digit}+)(?:${one('[eE]')}${sign}?${digit}+)?`
}

function escaped(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
}
