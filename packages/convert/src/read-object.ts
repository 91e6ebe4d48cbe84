import { REQUIRED } from './conversion-error.ts'
import { freshCopy } from './fresh-copy.ts'
import type { Read, ReaderOf } from './read.ts'
import { assemble, isRecord, put, Refusal } from './refusal.ts'
import type { Member, Shape, ShapeOf } from './shape.ts'

const MISSING = Refusal.saying(REQUIRED)
const [OTHER, TEXT, NUMBER, INT, FLAG] = [0, 1, 2, 3, 4]

/** A member, with what tells at a glance that a value is already what it should be. */
class Slot {
  readonly name: string
  /** 1 if it is required and 0 if not, so that a sum tells whether any is missing. */
  readonly weight: number
  readonly kind: number
  /** The bounds of a number, or of a text's length. */
  low = Number.MIN_SAFE_INTEGER
  high = Number.MAX_SAFE_INTEGER

  constructor(
    { name, shape, optional }: Member,
    readonly index: number,
    readonly read: Read,
    isBuiltIn: boolean,
  ) {
    this.name = name
    this.weight = optional ? 0 : 1
    this.kind = (isBuiltIn && { string: TEXT, number: NUMBER, int: INT, boolean: FLAG }[shape.kind as string]) || OTHER
    for (const rule of shape.rules ?? []) {
      if (rule.kind === 'min') this.low = Math.max(this.low, rule.value)
      // A character may take two units of a string's length.
      else if (rule.kind === 'minLength') this.low = Math.max(this.low, rule.value * 2 - 1)
      else if (rule.kind === 'max' || rule.kind === 'maxLength') this.high = Math.min(this.high, rule.value)
      else this.kind = OTHER
    }
  }

  /** This saves a call for most members, which costs more than the check. */
  takesAsIs(value: unknown): boolean {
    if (typeof value === 'string') return this.kind === TEXT && value.length >= this.low && value.length <= this.high
    if (typeof value !== 'number') return this.kind === FLAG && typeof value === 'boolean'
    const isKind = this.kind === NUMBER || (this.kind === INT && Number.isInteger(value))
    return isKind && value >= this.low && value <= this.high
  }
}

/** Reads an object's declared members. One that has those alone, with nothing to convert, is given back itself. */
export function objectReader(
  shape: ShapeOf<'object' | 'class'>,
  readerOf: ReaderOf,
  isOpaque: (shape: Shape) => boolean,
): Read {
  const members = shape.members ?? []
  const slots = members.map((member, index) => new Slot(member, index, readerOf(member.shape), !isOpaque(member.shape)))
  const byName = new Map(slots.map((slot) => [slot.name, slot]))
  const required = slots.reduce((sum, { weight }) => sum + weight, 0)
  const type = shape.kind === 'class' ? (shape.load?.() as new () => object) : undefined
  const make = (values: unknown[]): object =>
    type ? fillInstance(instanceOf(type), slots, values) : fill({}, slots, values)

  function rebuild(value: Record<string, unknown>, changed: unknown[] = []): unknown {
    const results = slots.map(({ name, weight, index }) => {
      if (index in changed) return changed[index]
      return Object.hasOwn(value, name) && value[name] !== undefined ? value[name] : weight > 0 ? MISSING : undefined
    })
    return assemble(results, (index) => slots[index].name, make)
  }

  return (value, run) => {
    if (!isRecord(value)) return Refusal.expecting('an object', value)
    let changed: unknown[] | undefined
    let isSame = type === undefined
    let missing = required
    let next = 0
    // In a for-in, V8 reads a member by its position. Members mostly come in their declared order, which saves the look-up.
    for (const key in value) {
      const slot = next < slots.length && slots[next].name === key ? slots[next] : byName.get(key)
      const given = value[key]
      if (slot === undefined || given === undefined) {
        isSame = false
        continue
      }
      next = slot.index + 1
      missing -= slot.weight
      if (slot.takesAsIs(given)) continue
      const result = slot.read(given, run)
      if (result !== given) (changed ??= [])[slot.index] = result
    }
    return isSame && missing === 0 && changed === undefined ? value : rebuild(value, changed)
  }
}

/** A field that is declared with no value would be there as undefined, and a spread would then erase a stored one. */
function instanceOf(type: new () => object): Record<string, unknown> {
  const instance = new type() as Record<string, unknown>
  for (const key of Object.keys(instance)) if (instance[key] === undefined) delete instance[key]
  return instance
}

/** A field's default may be a constant that every instance shares, and one request's changes must not reach the next. */
function fillInstance(instance: Record<string, unknown>, slots: Slot[], values: unknown[]): object {
  for (const { name, index } of slots) {
    if (values[index] !== undefined || !Object.hasOwn(instance, name)) continue
    const copy = freshCopy(instance[name])
    if (copy !== instance[name]) Reflect.set(instance, name, copy)
  }
  return fill(instance, slots, values)
}

function fill(target: object, slots: Slot[], values: unknown[]): object {
  for (const { name, index } of slots) if (values[index] !== undefined) put(target, name, values[index])
  return target
}
