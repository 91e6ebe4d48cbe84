import { leafReader } from './leaves.ts'
import { narrowerOf, type IsOpaque } from './narrow.ts'
import { isRecord, MAX_ISSUES, memberOf, Refusal } from './refusal.ts'
import { checkOf } from './rules.ts'
import { elementAt, indexesOf, type Shape, type ShapeOf } from './shape.ts'

/** How well a value fits a shape, in counts of its parts. */
interface Fit {
  /** Parts that would be refused. */
  bad: number
  /** Parts that the shape has a place for, and so would not drop. */
  kept: number
  /** Parts that fit only once they are converted. */
  converted: number
  /** The reasons that a refusal would have, at any depth. Once they fill one, the rest is not judged. */
  issues: number
}

const EXACT: Fit = { bad: 0, kept: 0, converted: 0, issues: 0 }
const CONVERTED: Fit = { bad: 0, kept: 0, converted: 1, issues: 0 }
const BAD: Fit = { bad: 1, kept: 0, converted: 0, issues: 1 }
/** Not even of the right kind, such as a list for an object. */
const FOREIGN: Fit = { bad: 2, kept: -1, converted: 0, issues: 1 }

/** A judgement of fewer steps is made again, as a record for each small part would be many times the input's size. */
const WORTH_KEEPING = 16

/** Deeper than any input. An answer that goes this deep may hold itself. */
const VERY_DEEP = 600

/**
 * Says which of a union's options fit a value, and converts nothing to do so. It remembers each costly judgement, so its
 * work is in proportion to the value, however unions nest. Make a new one for each value.
 */
export class Judge {
  readonly #known = new Map<Shape, Map<object, Fit>>()
  #steps = 0
  #depth = 0

  constructor(readonly isOpaque: IsOpaque) {}

  /** The options that fit, best first. If none does, the nearest alone. */
  rank(options: readonly Shape[], value: unknown): Shape[] {
    const judged = options.map((option) => ({ option, fit: this.#fit(option, value) }))
    judged.sort((a, b) => compare(a.fit, b.fit))
    return judged.filter(({ fit }, index) => index === 0 || fit.bad === 0).map(({ option }) => option)
  }

  #fit(shape: Shape, value: unknown): Fit {
    const start = ++this.#steps
    if (typeof value !== 'object' || value === null) return this.#judge(shape, value)
    const known = this.#known.get(shape)?.get(value)
    if (known) return known

    // This ends a cycle, which the one who cuts the answer then reports.
    const isDeep = ++this.#depth > VERY_DEEP
    if (isDeep) this.#keep(shape, value, EXACT)
    const fit = this.#judge(shape, value)
    this.#depth--
    if (isDeep || this.#steps - start > WORTH_KEEPING) {
      this.#keep(shape, value, fit)
      // From here on it costs one step.
      this.#steps = start
    }
    return fit
  }

  #keep(shape: Shape, value: object, fit: Fit): void {
    const known = this.#known.get(shape) ?? new Map<object, Fit>()
    this.#known.set(shape, known.set(value, fit))
  }

  #judge(shape: Shape, value: unknown): Fit {
    if (this.isOpaque(shape)) {
      // Its members may be what the converter gives and not what it takes, so they rank it but do not rule it out.
      const like = shape.kind === 'class' && shape.members ? this.#object(shape, value) : EXACT
      return { bad: 0, kept: like.kept - like.bad, converted: like.converted + 1, issues: 0 }
    }
    switch (shape.kind) {
      case 'union':
        return this.#union(shape, value)
      case 'array':
      case 'set':
      case 'tuple':
        return this.#list(shape, value instanceof Set ? [...value] : value)
      case 'map':
      case 'object':
      case 'class':
        return this.#object(shape, value instanceof Map ? Object.fromEntries(value) : value)
      case 'any':
      case 'unresolved':
        return leafReader(shape)(value) instanceof Refusal ? FOREIGN : { ...CONVERTED, kept: this.#sizeOf(value) }
      default: {
        const result = leafReader(shape)(value)
        if (result instanceof Refusal) return typeof value === 'object' || shape.kind === 'null' ? FOREIGN : BAD
        return result === value ? EXACT : CONVERTED
      }
    }
  }

  #sizeOf(value: unknown): number {
    if (typeof value !== 'object' || value === null) return 0
    const size = Array.isArray(value) ? value.length : Object.keys(value).length
    this.#steps += size
    return size
  }

  #union(shape: Shape, value: unknown): Fit {
    const options = narrowerOf(shape, this.isOpaque)(value)
    if (options instanceof Refusal) return BAD
    return options
      .map((option) => this.#fit(option, value))
      .reduce((best, fit) => (compare(fit, best) < 0 ? fit : best))
  }

  #list(shape: ShapeOf<'array' | 'set' | 'tuple'>, value: unknown): Fit {
    if (!Array.isArray(value)) return FOREIGN
    const isShort = shape.kind === 'tuple' && value.length < shape.required + (shape.last?.length ?? 0)
    const total = { ...(isShort || checkOf(shape)?.(value) ? BAD : EXACT) }
    for (let index = 0; index < value.length && total.issues < MAX_ISSUES; index++) {
      const element = elementAt(shape, index, value.length)
      add(total, element ? this.#fit(element, value[index]) : BAD)
    }
    return total
  }

  #object(shape: ShapeOf<'map' | 'object' | 'class'>, value: unknown): Fit {
    if (!isRecord(value)) return FOREIGN
    const members = shape.kind === 'map' ? [] : (shape.members ?? [])
    const indexes = indexesOf(shape)
    const hidden = (shape.kind === 'class' && shape.hidden) || []
    const total = { ...EXACT }
    for (const { name, shape: member, optional } of members) {
      const given = memberOf(value, name)
      if (given !== undefined) add(total, this.#fit(member, given))
      else if (!optional) add(total, BAD)
    }
    for (const key of indexes.length > 0 ? Object.keys(value) : []) {
      if (total.issues >= MAX_ISSUES) break
      if (members.some(({ name }) => name === key) || hidden.includes(key)) continue
      const index = indexes.find((candidate) => this.#fit(candidate.key, key).bad === 0)
      add(total, index ? this.#fit(index.value, value[key]) : BAD)
    }
    return total
  }
}

/** Of two that fit, the one that loses less and then the one that converts less. Of two that do not, the nearer. */
function compare(a: Fit, b: Fit): number {
  return Math.sign(a.bad) - Math.sign(b.bad) || b.kept - a.kept || a.bad - b.bad || a.converted - b.converted
}

function add(total: Fit, part: Fit): void {
  total.bad += Math.min(part.bad, 1)
  total.kept += Math.max(part.kept, 0) + (part.bad === 0 ? 1 : 0)
  total.converted += part.converted
  total.issues += part.issues
}
