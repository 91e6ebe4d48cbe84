import { converterFor, type Entry } from './converter.ts'
import { SCALAR_TYPES, typeOfLeaf } from './leaves.ts'
import { nameOfSchema } from './library-schema.ts'
import type { Shape } from './shape.ts'

const SCALAR_SHAPES = new Map<unknown, Shape>(
  Object.entries(SCALAR_TYPES).map(([kind, type]) => [type, { kind, isGiven: true } as Shape]),
)

/**
 * The shape of a type that is given as a value, or undefined if nothing converts to it. A built-in type is a scalar,
 * `[type]` is an array, and anything else is a class whose `load` gives the value, be it a class or a schema.
 */
export function shapeOfType(declared: unknown, typeConverters: readonly Entry[] = []): Shape | undefined {
  if (Array.isArray(declared)) {
    const element = declared.length === 1 ? shapeOfType(declared[0], typeConverters) : undefined
    return element && { kind: 'array', element, isGiven: true }
  }
  if (SCALAR_SHAPES.has(declared)) return SCALAR_SHAPES.get(declared)
  if (!converterFor(declared, typeConverters)) return undefined
  return { kind: 'class', name: nameOfSchema(declared) ?? 'Schema', load: () => declared as Function, isGiven: true }
}

export function givenTypeOf(shape: Shape): unknown {
  return shape.kind === 'array' ? [givenTypeOf(shape.element)] : typeOfLeaf(shape)
}
