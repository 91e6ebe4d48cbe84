import { ConversionError } from '../conversion-error.ts'
import { freshCopy, isObject } from '../values.ts'
import { isSchema, jsonSchemaOf, type Result, type StandardSchema } from './standard-schema.ts'

/** A base class that lets a schema be named as a parameter's type. The parameter gets the schema's output. */
export function schemaType<Output>(schema: StandardSchema<Output>): (new () => Output) & StandardSchema<Output> {
  if (!isSchema(schema))
    throw new TypeError('schemaType() takes a Standard Schema, such as a zod, valibot or arktype one.')
  let sharesDefaults: boolean | undefined
  const settle = (result: Result<unknown>): unknown => {
    const output = outputOf(result)
    sharesDefaults ??= hasNestedDefault(schema)
    return sharesDefaults ? freshCopy(output) : output
  }
  return class Schema {
    static readonly '~standard' = schema['~standard']

    static convert(value: unknown): unknown {
      const result = Schema['~standard'].validate(value)
      return result instanceof Promise ? result.then(settle) : settle(result)
    }
  } as never
}

function outputOf(result: Result<unknown>): unknown {
  if (!result.issues) return result.value
  throw new ConversionError(
    Array.from(result.issues, ({ message, path = [] }) => ({
      message,
      path: Array.from(path, (step) => {
        const key = typeof step === 'object' ? step.key : step
        return typeof key === 'number' ? key : String(key)
      }),
    })),
  )
}

/** Whether a schema has a default with an object or a list inside it. zod copies only the top of a default. */
function hasNestedDefault(schema: StandardSchema): boolean {
  const seen = new Set<unknown>()
  const hasOne = (part: unknown): boolean => {
    if (!isObject(part) || seen.has(part)) return false
    seen.add(part)
    return (isObject(part.default) && Object.values(part.default).some(isObject)) || Object.values(part).some(hasOne)
  }
  return hasOne(jsonSchemaOf(schema, 'input')) || hasOne(jsonSchemaOf(schema, 'output'))
}
