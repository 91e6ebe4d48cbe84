import { Refusal } from '../refusal.ts'
import type { Shape, ShapeOf } from '../shape/shape.ts'
import { perShape } from '../shape/walk.ts'
import { isObject } from '../values.ts'
import { enforcerOf } from './rules.ts'
import { isScalar, SCALARS } from './scalars.ts'

type ReadLeaf = (value: unknown) => unknown

/** The type that a leaf's converter is chosen by, if it has one. */
export function typeOfLeaf(shape: Shape): Function | undefined {
  if (isScalar(shape)) return SCALARS[shape.kind].type
  return shape.kind === 'class' ? shape.load?.() : undefined
}

/** Reads a shape that has no parts with the built-in conversions. It gives the value or a `Refusal`. */
export function leafReader(shape: Shape): ReadLeaf {
  return isScalar(shape) && !shape.rules ? SCALARS[shape.kind].read : ownReader(shape)
}

const ownReader = perShape((shape): ReadLeaf => {
  if (isScalar(shape)) {
    const { read } = SCALARS[shape.kind]
    const enforce = enforcerOf(shape)
    return (value) => enforce(read(value), value)
  }
  switch (shape.kind) {
    case 'literal':
      return literalReader(shape)
    case 'null':
      return (value) => (value === null ? null : Refusal.expecting('null', value))
    case 'any':
      if (shape.isObject) return (value) => (isObject(value) ? value : Refusal.expecting('an object', value))
      return (value) => (shape.refusesNull && value === null ? Refusal.saying('must not be null') : value)
    case 'unresolved':
      return (value) => value
    default:
      return (value) => Refusal.expecting('left out', value)
  }
})

function literalReader({ values, isBig }: ShapeOf<'literal'>): ReadLeaf {
  const members = new Set<unknown>(isBig ? values.map(BigInt) : values)
  const byText = new Map([...members].map((member) => [String(member), member]))
  const listed = values.map((value) => (isBig ? value : JSON.stringify(value))).join(', ')
  const expected = values.length > 1 ? `one of ${listed}` : listed
  const takesFlags = members.has(true) || members.has(false)

  return (value) => {
    if (members.has(value)) return value
    let member = typeof value === 'object' ? undefined : byText.get(String(value).trim())
    if (member === undefined && takesFlags) member = SCALARS.boolean.read(value)
    return members.has(member) ? member : Refusal.expecting(expected, value)
  }
}
