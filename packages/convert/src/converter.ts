import { ownConverterFor, ownConverters, plainScalarOf, type Converter, type Entry } from './own-converter.ts'
import { conversionOf } from './read/read.ts'
import { SCALARS } from './scalars/scalars.ts'
import { describeShape } from './schema/describe-shape.ts'
import { nameOfSchema } from './schema/standard-schema.ts'
import { withoutAbsent, type Shape } from './shape/shape.ts'

const SCALAR_SHAPES = new Map<unknown, Shape>(
  Object.entries(SCALARS).map(([kind, { type }]) => [type, { kind, isGiven: true } as Shape]),
)

/** Chooses how to convert to a type: the latest matching entry, else its `static convert`, else a built-in. */
export function converterFor(declared: unknown, typeConverters: readonly Entry[] = []): Converter | undefined {
  const shape = shapeOfType(declared, typeConverters)
  return shape && converterForShape(shape, typeConverters)
}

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
  if (!ownConverterFor(declared, typeConverters)) return undefined
  return { kind: 'class', name: nameOfSchema(declared) ?? 'Schema', load: () => declared as Function, isGiven: true }
}

/** The converter for a whole type. */
export function converterForShape(root: Shape, typeConverters: readonly Entry[] = []): Converter {
  const scalar = plainScalarOf(withoutAbsent(root), typeConverters)
  if (scalar && root.kind !== 'union' && !root.name && !root.doc) return scalar
  const ownConverter = ownConverters(typeConverters)
  const given = root.isGiven && ownConverter(root)
  if (given) return given
  return {
    convert: scalar?.convert ?? conversionOf(root, ownConverter),
    jsonSchema: (side = 'input', { exact = false } = {}) => describeShape(root, side, ownConverter, exact),
    takesList: true,
  }
}
