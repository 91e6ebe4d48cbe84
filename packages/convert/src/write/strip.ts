import { pathText } from '../conversion-error.ts'
import { narrowerOf } from '../read/narrow.ts'
import { Ranker } from '../read/rank.ts'
import { Refusal } from '../refusal.ts'
import { leafReader } from '../scalars/leaves.ts'
import { isScalar } from '../scalars/scalars.ts'
import { elementAt, hiddenOf, indexesOf, isAbsent, isBytes, isList, isUnknown } from '../shape/shape.ts'
import { membersOf, optionsOf, type KeyedShape, type ListShape, type Shape } from '../shape/shape.ts'
import { partsOf, perShape } from '../shape/walk.ts'
import { memberOf, put } from '../values.ts'

/** Gives a value as it should be written. It never changes the value, and gives that itself if it is right already. */
type Strip = (value: unknown) => unknown
type StripperOf = (shape: Shape) => Strip
type Members = Record<string, unknown>

/** Thrown where a value is met inside itself. It gathers its path on the way out. */
class Cycle {
  readonly path: (string | number)[] = []
}

const keep: Strip = (value) => value
const noneIsOpaque = (): boolean => false

/** Ranks the unions of the answer that is being stripped. Stripping never waits, so it need not be passed along. */
let ranker: Ranker | undefined

/**
 * A function that makes an answer what its declared type says in JSON: a `Set` an array, a `Map` an object and a
 * `Uint8Array` base64, and with `removes`, the members that the type has and no others. Undefined if the type gives it
 * nothing to do.
 */
export function stripperFor(root: Shape, removes: boolean): Strip | undefined {
  if (!optionsOf(root).some(hasParts)) return undefined
  let hasWork = false
  /** The shapes whose values can nest without end. */
  const recursive = new Set<Shape>()

  const stripperOfWhole: StripperOf = perShape((shape) => {
    // It counts as recursive while its parts are made, so that one which leads back to it does too.
    recursive.add(shape)
    const parts = partsOf(shape).map(([part]) => part)
    for (const part of parts) stripperOf(part)
    if (!parts.some((part) => recursive.has(part))) recursive.delete(shape)

    const holdsBytes = shape.kind !== 'union' && parts.some((part) => optionsOf(part).some(isBytes))
    hasWork ||= shape.kind === 'set' || shape.kind === 'map' || (removes && hasMembers(shape)) || holdsBytes
    let strip = optionsOf(shape).some(hasParts) ? asJson(partsStripper(shape, stripperOf, removes)) : keep
    if (optionsOf(shape).some(isBytes)) strip = asBase64(strip)
    // A union leads back to itself only through one of its options.
    return recursive.has(shape) && shape.kind !== 'union' ? refusingCycles(strip) : strip
  })
  const stripperOf: StripperOf = (shape) => (isScalar(shape) ? keep : stripperOfWhole(shape))

  const strip = stripperOf(root)
  if (!hasWork) return undefined
  return (value) => {
    try {
      // Bytes that are the whole value are not sent as JSON.
      return value instanceof Uint8Array ? value : strip(value)
    } catch (error) {
      if (!(error instanceof Cycle)) throw error
      const path = pathText('', error.path)
      throw new TypeError(`The answer has a cycle at ${path}, and JSON cannot hold a circular value.`)
    } finally {
      ranker = undefined
    }
  }
}

function partsStripper(shape: Shape, stripperOf: StripperOf, removes: boolean): Strip {
  if (shape.kind === 'union') return unionStripper(shape, stripperOf)
  if (isList(shape)) return listStripper(shape, stripperOf)
  return objectStripper(shape as KeyedShape, stripperOf, removes)
}

function hasMembers(shape: Shape): boolean {
  return shape.kind === 'object' || (shape.kind === 'class' && shape.members !== undefined)
}

function hasParts(shape: Shape): boolean {
  return hasMembers(shape) || shape.kind === 'map' || isList(shape)
}

/** A `Buffer` is a `Uint8Array` too, and its `toJSON` would write it in another way than the type says. */
function asBase64(strip: Strip): Strip {
  return (value) => (value instanceof Uint8Array ? Buffer.from(value).toString('base64') : strip(value))
}

/** Without this, each lap of a cycle would copy all that lies beside it, until the memory or the stack ran out. */
function refusingCycles(strip: Strip): Strip {
  const outer: unknown[] = []
  return (value) => {
    if (outer.includes(value)) throw new Cycle()
    outer.push(value)
    try {
      return strip(value)
    } finally {
      outer.pop()
    }
  }
}

function stripPart(strip: Strip, value: unknown, key: string | number): unknown {
  try {
    return strip(value)
  } catch (error) {
    if (error instanceof Cycle) error.path.unshift(key)
    throw error
  }
}

/** What `toJSON` gives is what would be sent, so that is what is stripped. */
function asJson(strip: Strip): Strip {
  return (value) => {
    if (typeof value !== 'object' || value === null) return value
    if (typeof (value as Members).toJSON !== 'function') return strip(value)
    const json: unknown = (value as { toJSON(key: string): unknown }).toJSON('')
    return typeof json === 'object' && json !== null ? strip(json) : json
  }
}

function listStripper(shape: ListShape, stripperOf: StripperOf): Strip {
  const stripElement = shape.kind === 'tuple' ? undefined : stripperOf(shape.element)
  return (value) => {
    const list = value instanceof Set ? [...value] : value
    if (!Array.isArray(list) || stripElement === keep) return list
    let copy: unknown[] | undefined
    for (let index = 0; index < list.length; index++) {
      const element = stripElement ? undefined : elementAt(shape, index, list.length)
      const kept = stripPart(stripElement ?? (element ? stripperOf(element) : keep), list[index], index)
      if (kept !== list[index]) (copy ??= [...list])[index] = kept
    }
    return copy ?? list
  }
}

function objectStripper(shape: KeyedShape, stripperOf: StripperOf, removes: boolean): Strip {
  const slots = membersOf(shape)
    .filter((member) => !isAbsent(member.shape))
    .map(({ name, shape: member }, index) => ({ name, next: index + 1, strip: stripperOf(member) }))
  const byName = new Map(slots.map((slot) => [slot.name, slot]))
  const indexes = indexesOf(shape).map((index) => ({
    takes: (key: string) => shape.kind === 'map' || !(leafReader(index.key)(key) instanceof Refusal),
    strip: stripperOf(index.value),
  }))
  const otherwise = removes ? undefined : keep
  const hidden = hiddenOf(shape)
  const undeclared = (key: string): Strip | undefined =>
    indexes.length > 0 && !hidden.includes(key)
      ? (indexes.find(({ takes }) => takes(key))?.strip ?? otherwise)
      : otherwise

  /** JSON leaves out what an instance has from its class, such as a getter, though the type promises it. */
  function withInherited(value: Members, own: Members | undefined): Members | undefined {
    let copy = own
    for (const { name, strip } of slots) {
      const member = Object.hasOwn(value, name) ? undefined : memberOf(value, name)
      if (member !== undefined) put((copy ??= { ...value }), name, stripPart(strip, member, name))
    }
    return copy
  }

  // A list in the place of an object is still stripped, element by element.
  const stripEach = refusingCycles((list) =>
    (list as unknown[]).map((element, index) => stripPart(asJson(stripObject), element, index)),
  )

  const stripObject: Strip = (given) => {
    if (Array.isArray(given)) return stripEach(given)
    const value = (given instanceof Map ? entriesOf(given) : given) as Members
    let copy: Members | undefined
    let next = 0
    let found = 0
    // As in read-object.ts, a for-in over members in their declared order needs no look-up.
    for (const key in value) {
      if (!Object.prototype.hasOwnProperty.call(value, key)) continue
      const slot = next < slots.length && slots[next].name === key ? slots[next] : byName.get(key)
      if (slot) {
        next = slot.next
        found++
      }
      const strip = slot ? slot.strip : undeclared(key)
      const member = strip && value[key]
      const kept = strip === keep || strip === undefined ? member : stripPart(strip, member, key)
      if (strip === undefined || (kept !== member && strip !== keep)) copy ??= copyBefore(value, key)
      if (copy && strip) set(copy, key, kept)
    }
    const mayInherit = removes && found < slots.length && Object.getPrototypeOf(value) !== Object.prototype
    return (mayInherit ? withInherited(value, copy) : copy) ?? value
  }
  return stripObject
}

function copyBefore(value: Members, end: string): Members {
  const copy: Members = {}
  for (const key in value) {
    if (key === end) break
    if (Object.prototype.hasOwnProperty.call(value, key)) set(copy, key, value[key])
  }
  return copy
}

/** An assignment of its own is not slowed by all the other kinds of object that `put` meets. */
function set(copy: Members, key: string, value: unknown): void {
  if (key === '__proto__') put(copy, key, value)
  else copy[key] = value
}

function entriesOf(map: Map<unknown, unknown>): Members {
  return Object.fromEntries(Array.from(map, ([key, value]) => [key instanceof Date ? key.toJSON() : key, value]))
}

function unionStripper(union: Shape, stripperOf: StripperOf): Strip {
  const all = optionsOf(union)
  // An option whose members are not known would fit anything and keep everything, so it counts only for its instances.
  const opaque = all.flatMap((option) => (option.kind === 'class' && !option.members && option.load?.()) || [])
  const options = all.filter((option) => hasParts(option) || isUnknown(option))
  const narrow = narrowerOf({ kind: 'union', options }, noneIsOpaque)
  return (value) => {
    if (opaque.some((type) => value instanceof type)) return value
    const narrowed = narrow(value)
    const fitting = narrowed instanceof Refusal ? options : narrowed
    const [option] = fitting.length === 1 ? fitting : (ranker ??= new Ranker(noneIsOpaque)).rank(fitting, value)
    return stripperOf(option)(value)
  }
}
