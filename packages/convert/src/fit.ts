import { leafReader } from './leaves.ts'
import { isRecord, memberOf, Refusal } from './refusal.ts'
import { checkOf } from './rules.ts'
import { elementAt, optionsOf, type Shape, type ShapeOf } from './shape.ts'

/** How well a value fits a shape, in counts of its parts. */
interface Fit {
  /** Parts that would be refused. */
  bad: number
  /** Parts that the shape has a place for, and so would not drop. */
  kept: number
  /** Parts that fit only once they are converted. */
  converted: number
}

const EXACT: Fit = { bad: 0, kept: 0, converted: 0 }
const CONVERTED: Fit = { bad: 0, kept: 0, converted: 1 }
const BAD: Fit = { bad: 1, kept: 0, converted: 0 }
/** Not even of the right kind, such as a list for an object. */
const FOREIGN: Fit = { bad: 2, kept: -1, converted: 0 }

/**
 * Says which of a union's options fit a value, and converts nothing to do so. It remembers what it has judged, so each
 * part of a value meets each shape once, however unions nest. Make a new one for each value.
 */
export class Judge {
  readonly #known = new Map<Shape, Map<object, Fit>>()

  /** @param isOpaque Whether only a converter can say what a shape takes. */
  constructor(readonly isOpaque: (shape: Shape) => boolean) {}

  /** The options that fit, best first. If none does, the nearest alone. */
  rank(options: readonly Shape[], value: unknown): Shape[] {
    const judged = options.map((option) => ({ option, fit: this.#fit(option, value) }))
    judged.sort((a, b) => compare(a.fit, b.fit))
    return judged.filter(({ fit }, index) => index === 0 || fit.bad === 0).map(({ option }) => option)
  }

  #fit(shape: Shape, value: unknown): Fit {
    if (typeof value !== 'object' || value === null) return this.#judge(shape, value)
    let known = this.#known.get(shape)
    if (!known) this.#known.set(shape, (known = new Map()))
    let fit = known.get(value)
    if (!fit) known.set(value, (fit = this.#judge(shape, value)))
    return fit
  }

  #judge(shape: Shape, value: unknown): Fit {
    if (this.isOpaque(shape)) {
      // Its members may be what the converter gives and not what it takes, so they rank it but do not rule it out.
      const like = shape.kind === 'class' && shape.members ? this.#object(shape, value) : EXACT
      return { bad: 0, kept: like.kept - like.bad, converted: like.converted + 1 }
    }
    switch (shape.kind) {
      case 'union':
        return optionsOf(shape)
          .map((option) => this.#fit(option, value))
          .reduce((best, fit) => (compare(fit, best) < 0 ? fit : best))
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
        return leafReader(shape)(value) instanceof Refusal ? FOREIGN : { ...CONVERTED, kept: sizeOf(value) }
      default: {
        const result = leafReader(shape)(value)
        if (result instanceof Refusal) return typeof value === 'object' || shape.kind === 'null' ? FOREIGN : BAD
        return result === value ? EXACT : CONVERTED
      }
    }
  }

  #list(shape: ShapeOf<'array' | 'set' | 'tuple'>, value: unknown): Fit {
    if (!Array.isArray(value)) return FOREIGN
    const isShort = shape.kind === 'tuple' && value.length < shape.required + (shape.last?.length ?? 0)
    const total = { ...(isShort || checkOf(shape)?.(value) ? BAD : EXACT) }
    for (let index = 0; index < value.length; index++) {
      const element = elementAt(shape, index, value.length)
      add(total, element ? this.#fit(element, value[index]) : BAD)
    }
    return total
  }

  #object(shape: ShapeOf<'map' | 'object' | 'class'>, value: unknown): Fit {
    if (!isRecord(value)) return FOREIGN
    const members = shape.kind === 'map' ? [] : (shape.members ?? [])
    const indexes = shape.kind === 'map' ? [shape] : shape.kind === 'object' ? shape.indexes : undefined
    const total = { ...EXACT }
    for (const { name, shape: member, optional } of members) {
      const given = memberOf(value, name)
      if (given !== undefined) add(total, this.#fit(member, given))
      else if (!optional) total.bad++
    }
    for (const key of indexes ? Object.keys(value) : []) {
      if (members.some(({ name }) => name === key)) continue
      const index = indexes!.find((candidate) => this.#fit(candidate.key, key).bad === 0)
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
}

function sizeOf(value: unknown): number {
  return typeof value === 'object' && value !== null ? Object.keys(value).length : 0
}
