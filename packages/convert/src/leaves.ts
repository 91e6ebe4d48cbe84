import { SCALARS, toBoolean } from './built-ins.ts'
import { Refusal } from './refusal.ts'
import { checkOf } from './rules.ts'
import type { ScalarKind, Shape, ShapeOf } from './shape.ts'
import { Int, Uuid } from './types.ts'

/** The type that converters know each kind of scalar by. */
export const SCALAR_TYPES: Record<ScalarKind, Function> = {
  string: String,
  number: Number,
  int: Int,
  bigint: BigInt,
  boolean: Boolean,
  date: Date,
  uuid: Uuid,
}

export function isScalar(shape: Shape): shape is ShapeOf<ScalarKind> {
  return Object.hasOwn(SCALAR_TYPES, shape.kind)
}

/** The type that a leaf's converter is chosen by, if it has one. */
export function typeOfLeaf(shape: Shape): Function | undefined {
  return isScalar(shape) ? SCALAR_TYPES[shape.kind] : shape.kind === 'class' ? shape.load?.() : undefined
}

type ReadLeaf = (value: unknown) => unknown

const readers = new WeakMap<Shape, ReadLeaf>()

/** Reads a shape that has no parts with the built-in conversions. It gives the value or a `Refusal`. */
export function leafReader(shape: Shape): ReadLeaf {
  let read = readers.get(shape)
  if (!read) readers.set(shape, (read = makeLeafReader(shape)))
  return read
}

function makeLeafReader(shape: Shape): ReadLeaf {
  if (isScalar(shape)) return scalarReader(shape)
  switch (shape.kind) {
    case 'literal':
      return literalReader(shape)
    case 'null':
      return (value) => (value === null ? null : Refusal.expecting('null', value))
    case 'any':
      return anyReader(shape)
    case 'unresolved':
      return (value) => value
    default:
      return (value) => Refusal.expecting('left out', value)
  }
}

function anyReader({ isObject, refusesNull }: ShapeOf<'any'>): ReadLeaf {
  if (isObject) {
    return (value) => (typeof value === 'object' && value !== null ? value : Refusal.expecting('an object', value))
  }
  return (value) => (refusesNull && value === null ? Refusal.saying('must not be null') : value)
}

function scalarReader(shape: ShapeOf<ScalarKind>): ReadLeaf {
  const { read } = SCALARS.find(({ type }) => type === SCALAR_TYPES[shape.kind])!
  const check = checkOf(shape)
  if (!check) return read
  return (value) => {
    const converted = read(value)
    const expected = converted instanceof Refusal ? undefined : check(converted)
    return expected === undefined ? converted : Refusal.expecting(expected, value)
  }
}

function literalReader({ values, isBig }: ShapeOf<'literal'>): ReadLeaf {
  const members = new Set<unknown>(isBig ? values.map(BigInt) : values)
  const byText = new Map([...members].map((member) => [String(member), member]))
  const listed = values.map((value) => (isBig ? value : JSON.stringify(value))).join(', ')
  const expected = values.length > 1 ? `one of ${listed}` : listed
  const takesFlags = members.has(true) || members.has(false)

  return (value) => {
    if (members.has(value)) return value
    let member = typeof value === 'object' ? undefined : byText.get(String(value).trim())
    if (member === undefined && takesFlags) member = toBoolean(value)
    return members.has(member) ? member : Refusal.expecting(expected, value)
  }
}
