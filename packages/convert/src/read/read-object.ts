import { REQUIRED } from '../conversion-error.ts'
import { Refusal } from '../refusal.ts'
import { membersOf, withoutAbsent, type KeyedShape, type Member } from '../shape/shape.ts'
import { freshCopy, isRecord, put } from '../values.ts'
import type { IsOpaque } from './narrow.ts'
import { assemble, type Read, type ReaderOf } from './reader.ts'

const MISSING = Refusal.saying(REQUIRED)
const [OTHER, TEXT, NUMBER, INT, FLAG] = [0, 1, 2, 3, 4]
const KINDS: Record<string, number> = { string: TEXT, number: NUMBER, int: INT, boolean: FLAG }

/** A member, with what tells at a glance that a value is already what it should be. */
class Slot {
  readonly name: string
  /** 1 if it is required and 0 if not, so that a sum tells whether any is missing. */
  readonly weight: number
  readonly kind: number
  readonly read: Read
  /** The bounds of a number, or of a text's length. */
  low = Number.MIN_SAFE_INTEGER
  high = Number.MAX_SAFE_INTEGER

  constructor(member: Member, readerOf: ReaderOf, isOpaque: IsOpaque) {
    const shape = withoutAbsent(member.shape)
    this.name = member.name
    this.weight = member.optional ? 0 : 1
    this.read = readerOf(shape)
    this.kind = (!isOpaque(shape) && KINDS[shape.kind]) || OTHER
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
export function objectReader(shape: KeyedShape, readerOf: ReaderOf, isOpaque: IsOpaque): Read {
  const slots = membersOf(shape).map((member) => new Slot(member, readerOf, isOpaque))
  const positions = new Map(slots.map(({ name }, index) => [name, index]))
  const required = slots.reduce((sum, { weight }) => sum + weight, 0)
  const type = shape.kind === 'class' ? (shape.load?.() as new () => object) : undefined

  function make(values: unknown[]): object {
    const made = type ? instanceOf(type) : {}
    for (let index = 0; index < slots.length; index++) {
      const { name } = slots[index]
      if (values[index] !== undefined) put(made, name, values[index])
      else if (type) copyDefault(made, name)
    }
    return made
  }

  function rebuild(value: Record<string, unknown>, changed: unknown[] = []): unknown {
    const results = slots.map(({ name, weight }, index) => {
      if (index in changed) return changed[index]
      const given = Object.hasOwn(value, name) ? value[name] : undefined
      return given === undefined && weight > 0 ? MISSING : given
    })
    return assemble(results, make, (index) => slots[index].name)
  }

  return (value, run) => {
    if (!isRecord(value)) return Refusal.expecting('an object', value)
    let changed: unknown[] | undefined
    let isSame = type === undefined
    let missing = required
    let next = 0
    // In a for-in, V8 reads a member by its position. Members mostly come in their declared order, which saves the look-up.
    for (const key in value) {
      const index = next < slots.length && slots[next].name === key ? next : positions.get(key)
      const given = value[key]
      if (index === undefined || given === undefined) {
        isSame = false
        continue
      }
      const slot = slots[index]
      next = index + 1
      missing -= slot.weight
      if (slot.takesAsIs(given)) continue
      const result = slot.read(given, run)
      if (result !== given) (changed ??= [])[index] = result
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
function copyDefault(instance: Record<string, unknown>, name: string): void {
  if (!Object.hasOwn(instance, name)) return
  const copy = freshCopy(instance[name])
  if (copy !== instance[name]) Reflect.set(instance, name, copy)
}
