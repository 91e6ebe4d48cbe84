import { ConversionError } from './conversion-error.ts'
import { freshCopy } from './fresh-copy.ts'
import { hasNestedDefault } from './library-schema.ts'

type Key = PropertyKey | { readonly key: PropertyKey }

type Result<Output> =
  | { readonly value: Output; readonly issues?: undefined }
  | { readonly issues: readonly { readonly message: string; readonly path?: readonly Key[] | undefined }[] }

/** A schema from zod, valibot, arktype or any other library that implements Standard Schema. */
export interface StandardSchema<Output = unknown> {
  readonly '~standard': {
    readonly validate: (value: unknown) => Result<unknown> | Promise<Result<unknown>>
    readonly types?: { readonly output: Output } | undefined
  }
}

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

export function isSchema(type: unknown): type is StandardSchema {
  return typeof (type as StandardSchema | undefined)?.['~standard']?.validate === 'function'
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
