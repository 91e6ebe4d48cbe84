import { MAX_ISSUES, Refusal } from '../refusal.ts'
import { leafReader } from '../scalars/leaves.ts'
import { checkOf } from '../scalars/rules.ts'
import { elementAt, hiddenOf, indexesOf, isKeyed, isList, isUnknown, membersOf } from '../shape/shape.ts'
import type { ListShape, Shape } from '../shape/shape.ts'
import { isObject, isRecord, memberOf } from '../values.ts'
import { narrowerOf, type IsOpaque } from './narrow.ts'

/** How well a value fits a shape, in counts of its parts. */
interface Score {
  /** Parts that would be refused. */
  bad: number
  /** Parts that the shape has a place for, and so would not drop. */
  kept: number
  /** Parts that fit only once they are converted. */
  converted: number
  /** The reasons that a refusal would have, at any depth. Once they fill one, the rest is not looked at. */
  issues: number
}

const EXACT: Score = { bad: 0, kept: 0, converted: 0, issues: 0 }
const CONVERTED: Score = { bad: 0, kept: 0, converted: 1, issues: 0 }
const BAD: Score = { bad: 1, kept: 0, converted: 0, issues: 1 }
/** Not even of the right kind, such as a list for an object. */
const FOREIGN: Score = { bad: 2, kept: -1, converted: 0, issues: 1 }

/** A score of fewer steps is worked out again, as a record for each small part would be many times the input's size. */
const WORTH_KEEPING = 16

/** Deeper than any input. An answer that goes this deep may hold itself. */
const VERY_DEEP = 600

/**
 * Says which of a union's options fit a value, and converts nothing to do so. It remembers each costly score, so its
 * work is in proportion to the value, however unions nest. Make a new one for each value.
 */
export class Ranker {
  readonly #known = new Map<Shape, Map<object, Score>>()
  #steps = 0
  #depth = 0

  constructor(readonly isOpaque: IsOpaque) {}

  /** The options that fit, best first. If none does, the nearest alone. */
  rank(options: readonly Shape[], value: unknown): Shape[] {
    const scored = options.map((option) => ({ option, score: this.#score(option, value) }))
    scored.sort((a, b) => compare(a.score, b.score))
    return scored.filter(({ score }, index) => index === 0 || score.bad === 0).map(({ option }) => option)
  }

  #score(shape: Shape, value: unknown): Score {
    const start = ++this.#steps
    if (!isObject(value)) return this.#measure(shape, value)
    const known = this.#known.get(shape)?.get(value)
    if (known) return known

    // This ends a cycle, which the stripper of the answer then reports.
    const isDeep = ++this.#depth > VERY_DEEP
    if (isDeep) this.#keep(shape, value, EXACT)
    const score = this.#measure(shape, value)
    this.#depth--
    if (isDeep || this.#steps - start > WORTH_KEEPING) {
      this.#keep(shape, value, score)
      // From here on it costs one step.
      this.#steps = start
    }
    return score
  }

  #keep(shape: Shape, value: object, score: Score): void {
    const known = this.#known.get(shape) ?? new Map<object, Score>()
    this.#known.set(shape, known.set(value, score))
  }

  #measure(shape: Shape, value: unknown): Score {
    if (this.isOpaque(shape)) {
      // Its members may be what the converter gives and not what it takes, so they rank it but do not rule it out.
      const like = shape.kind === 'class' && shape.members ? this.#object(shape, value) : EXACT
      return { bad: 0, kept: like.kept - like.bad, converted: like.converted + 1, issues: 0 }
    }
    if (shape.kind === 'union') return this.#union(shape, value)
    if (isList(shape)) return this.#list(shape, value instanceof Set ? [...value] : value)
    if (isKeyed(shape)) return this.#object(shape, value instanceof Map ? Object.fromEntries(value) : value)
    const result = leafReader(shape)(value)
    if (isUnknown(shape)) return result instanceof Refusal ? FOREIGN : { ...CONVERTED, kept: this.#sizeOf(value) }
    if (result instanceof Refusal) return typeof value === 'object' || shape.kind === 'null' ? FOREIGN : BAD
    return result === value ? EXACT : CONVERTED
  }

  #sizeOf(value: unknown): number {
    if (!isObject(value)) return 0
    const size = Array.isArray(value) ? value.length : Object.keys(value).length
    this.#steps += size
    return size
  }

  #union(shape: Shape, value: unknown): Score {
    const options = narrowerOf(shape, this.isOpaque)(value)
    if (options instanceof Refusal) return BAD
    return options
      .map((option) => this.#score(option, value))
      .reduce((best, score) => (compare(score, best) < 0 ? score : best))
  }

  #list(shape: ListShape, value: unknown): Score {
    if (!Array.isArray(value)) return FOREIGN
    const isShort = shape.kind === 'tuple' && value.length < shape.required + (shape.last?.length ?? 0)
    const total = { ...(isShort || checkOf(shape)?.(value) ? BAD : EXACT) }
    for (let index = 0; index < value.length && total.issues < MAX_ISSUES; index++) {
      const element = elementAt(shape, index, value.length)
      add(total, element ? this.#score(element, value[index]) : BAD)
    }
    return total
  }

  #object(shape: Shape, value: unknown): Score {
    if (!isRecord(value)) return FOREIGN
    const members = membersOf(shape)
    const indexes = indexesOf(shape)
    const total = { ...EXACT }
    for (const { name, shape: member, optional } of members) {
      const given = memberOf(value, name)
      if (given !== undefined) add(total, this.#score(member, given))
      else if (!optional) add(total, BAD)
    }
    for (const key of indexes.length > 0 ? Object.keys(value) : []) {
      if (total.issues >= MAX_ISSUES) break
      if (members.some(({ name }) => name === key) || hiddenOf(shape).includes(key)) continue
      const index = indexes.find((candidate) => this.#score(candidate.key, key).bad === 0)
      add(total, index ? this.#score(index.value, value[key]) : BAD)
    }
    return total
  }
}

/** Of two that fit, the one that loses less and then the one that converts less. Of two that do not, the nearer. */
function compare(a: Score, b: Score): number {
  return Math.sign(a.bad) - Math.sign(b.bad) || b.kept - a.kept || a.bad - b.bad || a.converted - b.converted
}

function add(total: Score, part: Score): void {
  total.bad += Math.min(part.bad, 1)
  total.kept += Math.max(part.kept, 0) + (part.bad === 0 ? 1 : 0)
  total.converted += part.converted
  total.issues += part.issues
}
