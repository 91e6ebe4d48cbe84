/** Whether a pattern matches every subject that another does. */
export function covers(wide: string, narrow: string): boolean {
  return union(wide, narrow) === wide
}

/** A stream's subjects may not overlap, so those that would are merged. */
export function widen(subjects: string[], added: string): string[] {
  const rival = subjects.find((known) => union(known, added) !== undefined)
  return rival === undefined
    ? [...subjects, added]
    : widen(
        subjects.filter((known) => known !== rival),
        union(rival, added)!,
      )
}

/** The narrowest pattern that matches all that two do, or undefined if no subject matches both. */
export function union(a: string, b: string): string | undefined {
  const [left, right] = [a.split('.'), b.split('.')]
  const words: string[] = []
  for (let at = 0; at < Math.min(left.length, right.length); at++) {
    if (left[at] === '>' || right[at] === '>') return [...words, '>'].join('.')
    if (left[at] !== right[at] && left[at] !== '*' && right[at] !== '*') return undefined
    words.push(left[at] === right[at] ? left[at] : '*')
  }
  return left.length === right.length ? words.join('.') : undefined
}
