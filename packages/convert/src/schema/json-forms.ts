import { isBytes, optionsOf, type Shape, type ShapeOf } from '../shape/shape.ts'
import type { JsonSchema } from './definitions.ts'

const WHOLE = '-?(?:0|[1-9][0-9]*)'

/** A schema for a value that fits any of these. */
export function anyOf(schemas: JsonSchema[]): JsonSchema {
  if (schemas.length === 0) return { not: {} }
  return schemas.length === 1 ? schemas[0] : { anyOf: schemas }
}

/** How bytes and typed arrays are written inside an answer, or undefined for any other shape. */
export function bytesSchemaOf(shape: Shape): JsonSchema | undefined {
  if (shape.kind !== 'class' || shape.members) return undefined
  if (isBytes(shape)) return { type: 'string', contentEncoding: 'base64' }
  if (shape.name === 'Buffer') {
    const data = { type: 'array', items: { type: 'integer' } }
    return {
      type: 'object',
      properties: { type: { type: 'string', enum: ['Buffer'] }, data },
      required: ['type', 'data'],
    }
  }
  const isNumbers = /^(?:Int|Uint|Float)\d+(?:Clamped)?Array$/.test(shape.name)
  return isNumbers ? { type: 'object', additionalProperties: { type: 'number' } } : undefined
}

/** The keys of an object, which are text whatever they are converted to. */
export function keySchemaOf(key: Shape, describe: (shape: Shape) => JsonSchema): JsonSchema {
  const schemas = optionsOf(key).map((option) => {
    switch (option.kind) {
      case 'number':
        return { pattern: `^${WHOLE}(?:\\.[0-9]*[1-9])?(?:e[+-][0-9]+)?$` }
      case 'int':
      case 'bigint':
        return { pattern: `^${WHOLE}$` }
      case 'boolean':
        return { enum: ['true', 'false'] }
      case 'literal':
        return { enum: option.values.map(String) }
      default:
        return describe(option)
    }
  })
  return anyOf(schemas)
}

/** What `object` and `{}` leave out. */
export function typesOfAny({ isObject, refusesNull }: ShapeOf<'any'>): JsonSchema {
  if (isObject) return { type: ['object', 'array'] }
  return refusesNull ? { type: ['object', 'array', 'string', 'number', 'boolean'] } : {}
}
