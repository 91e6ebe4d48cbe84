import { pathText } from './conversion-error.ts'
import { Judge } from './fit.ts'
import { leafReader } from './leaves.ts'
import { narrowerOf } from './narrow.ts'
import { memberOf, put, Refusal } from './refusal.ts'
import {
  elementAt,
  indexesOf,
  isBytes,
  LIST_KINDS,
  optionsOf,
  partsOf,
  perShape,
  recursiveShapes,
  walk,
} from './shape.ts'
import type { Shape, ShapeOf } from './shape.ts'

/** Gives a value as it should be written. It never changes the value, and gives that itself if it is right already. */
type Cut = (value: unknown, run: Run) => unknown
type Run = { judge?: Judge }
type CutterOf = (shape: Shape) => Cut
type Members = Record<string, unknown>

/** Thrown where a value is met inside itself. It gathers its path on the way out. */
class Cycle {
  readonly path: (string | number)[] = []
}

const keep: Cut = (value) => value
const never = (): boolean => false

/**
 * A function that makes an answer what its declared type says in JSON: a `Set` an array, a `Map` an object and a
 * `Uint8Array` base64, and with `removes`, the members that the type has and no others. Undefined if the type gives it
 * nothing to do.
 */
export function stripperFor(root: Shape, removes: boolean): ((value: unknown) => unknown) | undefined {
  const hasWork = ([shape]: [Shape, string]): boolean =>
    shape.kind === 'set' || shape.kind === 'map' || (removes && hasMembers(shape)) || holdsBytes(shape)
  if (![...walk(root)].some(hasWork)) return undefined

  const recursive = recursiveShapes(root)
  const cutterOf: CutterOf = perShape((shape) => {
    let cut = keep
    if (optionsOf(shape).some(hasParts)) cut = asJson(partsCutter(shape, cutterOf, removes))
    if (optionsOf(shape).some(isBytes)) cut = asBase64(cut)
    // A union leads back to itself only through one of its options.
    return recursive.has(shape) && shape.kind !== 'union' ? refusingCycles(cut) : cut
  })
  const cut = cutterOf(root)
  return (value) => {
    try {
      // Bytes that are the whole value are not sent as JSON.
      return value instanceof Uint8Array ? value : cut(value, {})
    } catch (error) {
      if (!(error instanceof Cycle)) throw error
      throw new TypeError(
        `The answer has a cycle at ${pathText('', error.path)}, and JSON cannot hold a circular value.`,
      )
    }
  }
}

function partsCutter(shape: Shape, cutterOf: CutterOf, removes: boolean): Cut {
  if (shape.kind === 'union') return unionCutter(shape, cutterOf)
  if (shape.kind === 'array' || shape.kind === 'set' || shape.kind === 'tuple') return listCutter(shape, cutterOf)
  return objectCutter(shape as ShapeOf<'map' | 'object' | 'class'>, cutterOf, removes)
}

function hasMembers(shape: Shape): shape is ShapeOf<'object' | 'class'> {
  return shape.kind === 'object' || (shape.kind === 'class' && shape.members !== undefined)
}

function hasParts(shape: Shape): boolean {
  return hasMembers(shape) || shape.kind === 'map' || LIST_KINDS.includes(shape.kind)
}

function holdsBytes(shape: Shape): boolean {
  return shape.kind !== 'union' && partsOf(shape).some(([part]) => optionsOf(part).some(isBytes))
}

/** A `Buffer` is a `Uint8Array` too, and its `toJSON` would write it in another way than the type says. */
function asBase64(cut: Cut): Cut {
  return (value, run) => (value instanceof Uint8Array ? Buffer.from(value).toString('base64') : cut(value, run))
}

/** Without this, each lap of a cycle would copy all that lies beside it, until the memory or the stack ran out. */
function refusingCycles(cut: Cut): Cut {
  const outer: unknown[] = []
  return (value, run) => {
    if (outer.includes(value)) throw new Cycle()
    outer.push(value)
    try {
      return cut(value, run)
    } finally {
      outer.pop()
    }
  }
}

function cutPart(cut: Cut, value: unknown, key: string | number, run: Run): unknown {
  try {
    return cut(value, run)
  } catch (error) {
    if (error instanceof Cycle) error.path.unshift(key)
    throw error
  }
}

/** What `toJSON` gives is what would be sent, so that is what is cut. */
function asJson(cut: Cut): Cut {
  return (value, run) => {
    if (typeof value !== 'object' || value === null) return value
    if (typeof (value as Members).toJSON !== 'function') return cut(value, run)
    const json: unknown = (value as { toJSON(key: string): unknown }).toJSON('')
    return typeof json === 'object' && json !== null ? cut(json, run) : json
  }
}

function listCutter(shape: ShapeOf<'array' | 'set' | 'tuple'>, cutterOf: CutterOf): Cut {
  const cutElement = shape.kind === 'tuple' ? undefined : cutterOf(shape.element)
  return (value, run) => {
    const list = value instanceof Set ? [...value] : value
    if (!Array.isArray(list) || cutElement === keep) return list
    let copy: unknown[] | undefined
    for (let index = 0; index < list.length; index++) {
      const element = cutElement ? undefined : elementAt(shape, index, list.length)
      const kept = cutPart(cutElement ?? (element ? cutterOf(element) : keep), list[index], index, run)
      if (kept !== list[index]) (copy ??= [...list])[index] = kept
    }
    return copy ?? list
  }
}

function objectCutter(shape: ShapeOf<'map' | 'object' | 'class'>, cutterOf: CutterOf, removes: boolean): Cut {
  const slots = (shape.kind === 'map' ? [] : (shape.members ?? []))
    .filter((member) => member.shape.kind !== 'undefined' && member.shape.kind !== 'never')
    .map(({ name, shape: member }, index) => ({ name, next: index + 1, cut: cutterOf(member) }))
  const byName = new Map(slots.map((slot) => [slot.name, slot]))
  const indexes = indexesOf(shape).map((index) => ({
    takes: (key: string) => shape.kind === 'map' || !(leafReader(index.key)(key) instanceof Refusal),
    cut: cutterOf(index.value),
  }))
  const otherwise = removes ? undefined : keep
  const hidden = (shape.kind === 'class' && shape.hidden) || []
  const undeclared = (key: string): Cut | undefined =>
    indexes.length > 0 && !hidden.includes(key)
      ? (indexes.find(({ takes }) => takes(key))?.cut ?? otherwise)
      : otherwise

  /** JSON leaves out what an instance has from its class, such as a getter, though the type promises it. */
  function withInherited(value: Members, own: Members | undefined, run: Run): Members | undefined {
    let copy = own
    for (const { name, cut } of slots) {
      const member = Object.hasOwn(value, name) ? undefined : memberOf(value, name)
      if (member !== undefined) put((copy ??= { ...value }), name, cutPart(cut, member, name, run))
    }
    return copy
  }

  // A list in the place of an object is still cut, element by element.
  const cutEach = refusingCycles((list, run) =>
    (list as unknown[]).map((element, index) => cutPart(asJson(cutObject), element, index, run)),
  )

  const cutObject: Cut = (given, run) => {
    if (Array.isArray(given)) return cutEach(given, run)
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
      const cut = slot ? slot.cut : undeclared(key)
      const member = cut && value[key]
      const kept = cut === keep || cut === undefined ? member : cutPart(cut, member, key, run)
      if (cut === undefined || (kept !== member && cut !== keep)) copy ??= copyBefore(value, key)
      if (copy && cut) put(copy, key, kept)
    }
    const mayInherit = removes && found < slots.length && Object.getPrototypeOf(value) !== Object.prototype
    return (mayInherit ? withInherited(value, copy, run) : copy) ?? value
  }
  return cutObject
}

function copyBefore(value: Members, end: string): Members {
  const copy: Members = {}
  for (const key in value) {
    if (key === end) break
    if (Object.prototype.hasOwnProperty.call(value, key)) put(copy, key, value[key])
  }
  return copy
}

function entriesOf(map: Map<unknown, unknown>): Members {
  return Object.fromEntries(Array.from(map, ([key, value]) => [key instanceof Date ? key.toJSON() : key, value]))
}

function unionCutter(union: Shape, cutterOf: CutterOf): Cut {
  const all = optionsOf(union)
  // An option whose members are not known would fit anything and keep everything, so it counts only for its instances.
  const opaque = all.flatMap((option) => (option.kind === 'class' && !option.members && option.load?.()) || [])
  const options = all.filter((option) => hasParts(option) || option.kind === 'any' || option.kind === 'unresolved')
  const narrow = narrowerOf({ kind: 'union', options }, never)
  return (value, run) => {
    if (opaque.some((type) => value instanceof type)) return value
    const narrowed = narrow(value)
    const fitting = narrowed instanceof Refusal ? options : narrowed
    const [option] = fitting.length === 1 ? fitting : (run.judge ??= new Judge(never)).rank(fitting, value)
    return cutterOf(option)(value, run)
  }
}
