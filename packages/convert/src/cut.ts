import { Judge } from './fit.ts'
import { leafReader } from './leaves.ts'
import { narrowerOf } from './narrow.ts'
import { put, Refusal } from './refusal.ts'
import { elementAt, LIST_KINDS, optionsOf, perShape, walk, type Shape, type ShapeOf } from './shape.ts'

/** Gives a value as it should be written. It never changes the value, and gives that itself if it is right already. */
type Cut = (value: unknown, run: { judge?: Judge }) => unknown
type CutterOf = (shape: Shape) => Cut
type Members = Record<string, unknown>

const keep: Cut = (value) => value
const never = (): boolean => false

/**
 * A function that makes an answer what its declared type says in JSON: a `Set` an array and a `Map` an object, and with
 * `removes`, no member that the type lacks. Undefined if the type gives it nothing to do.
 */
export function cutterFor(root: Shape, removes: boolean): ((value: unknown) => unknown) | undefined {
  const hasWork = ({ kind }: Shape): boolean => kind === 'set' || kind === 'map'
  const shapes = [...walk(root)].map(([shape]) => shape)
  if (!shapes.some(removes ? (shape) => hasWork(shape) || hasMembers(shape) : hasWork)) return undefined

  const cutterOf: CutterOf = perShape((shape) => {
    if (shape.kind === 'union') return optionsOf(shape).some(hasParts) ? asJson(unionCutter(shape, cutterOf)) : keep
    if (shape.kind === 'array' || shape.kind === 'set' || shape.kind === 'tuple')
      return asJson(listCutter(shape, cutterOf))
    return shape.kind === 'map' || hasMembers(shape) ? asJson(objectCutter(shape, cutterOf, removes)) : keep
  })
  const cut = cutterOf(root)
  return (value) => cut(value, {})
}

function hasMembers(shape: Shape): shape is ShapeOf<'object' | 'class'> {
  return shape.kind === 'object' || (shape.kind === 'class' && shape.members !== undefined)
}

function hasParts(shape: Shape): boolean {
  return hasMembers(shape) || shape.kind === 'map' || LIST_KINDS.includes(shape.kind)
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
      const kept = (cutElement ?? (element ? cutterOf(element) : keep))(list[index], run)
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
  const indexes = (shape.kind === 'map' ? [shape] : (shape.kind === 'object' && shape.indexes) || []).map((index) => ({
    takes: (key: string) => shape.kind === 'map' || !(leafReader(index.key)(key) instanceof Refusal),
    cut: cutterOf(index.value),
  }))
  const otherwise = removes ? undefined : keep
  const undeclared = (key: string): Cut | undefined =>
    indexes.length > 0 ? (indexes.find(({ takes }) => takes(key))?.cut ?? otherwise) : otherwise

  const cutObject: Cut = (given, run) => {
    if (Array.isArray(given)) return given.map((element) => asJson(cutObject)(element, run))
    const value = (given instanceof Map ? entriesOf(given) : given) as Members
    let copy: Members | undefined
    let next = 0
    // As in read-object.ts, a for-in over members in their declared order needs no look-up.
    for (const key in value) {
      const slot = next < slots.length && slots[next].name === key ? slots[next] : byName.get(key)
      if (slot) next = slot.next
      const cut = slot ? slot.cut : undeclared(key)
      const member = cut && value[key]
      const kept = cut === keep || cut === undefined ? member : cut(member, run)
      if (cut === undefined || (kept !== member && cut !== keep)) copy ??= copyBefore(value, key)
      if (copy && cut && Object.prototype.hasOwnProperty.call(value, key)) put(copy, key, kept)
    }
    return copy ?? value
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
