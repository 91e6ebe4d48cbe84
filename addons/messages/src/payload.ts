import {
  ConversionError,
  converterFor,
  HttpError,
  parseJson,
  toJson,
  type InputError,
  type MethodDefinition,
  type Plan,
} from 'ingress'
import type { PayloadAnnotation } from './annotations.ts'

/** NATS's default limit, less room for headers. It holds in one process too, so that moving out changes nothing. */
const MAX_BYTES = 1_000_000
const UTF8 = new TextDecoder('utf-8', { fatal: true })

/** A payload that no retry could mend. */
export class BadPayload extends HttpError {
  constructor(message: string, errors?: InputError[]) {
    super(400, message, { errors })
  }
}

export function encode(value: unknown): Uint8Array {
  const data = Buffer.from(value === undefined ? '' : toJson(value))
  if (data.length > MAX_BYTES)
    throw new RangeError(`A message of ${data.length} bytes is past the limit of ${MAX_BYTES}.`)
  return data
}

export function decode(data: Uint8Array): unknown {
  try {
    return data.length === 0 ? undefined : parseJson(UTF8.decode(data))
  } catch (error) {
    throw new BadPayload((error as Error).message)
  }
}

/** Gives one argument from a payload, or adds to the errors. */
export type Take = (payload: unknown, errors: InputError[]) => Promise<unknown>

export function planPayload(
  { name, options }: PayloadAnnotation,
  method: MethodDefinition,
  index: number,
  plan: Plan,
): Take {
  const type = options.schema ?? options.type ?? method.types.parameters?.[index]
  const isOptional = options.optional || method.defaults.has(index)
  const passes = type === Object || type === Array
  const converter = passes ? undefined : converterFor(type, plan.typeConverters)
  if (!converter && !passes) {
    plan.report({
      code: 'ROUTE_NO_CONVERTER',
      subject: `${method.controller.name}.${method.name}, parameter ${index} (payload)`,
      message: typeof type === 'function' ? `Nothing converts a value to ${type.name}.` : 'No type was emitted for it.',
      fix: 'Give the class a static convert(value), or pass { schema } or { type }.',
    })
  }

  async function convert(payload: unknown): Promise<unknown> {
    let value = payload
    if (name !== undefined && payload !== undefined) {
      if (payload?.constructor === Array || typeof payload !== 'object' || payload === null)
        throw new Error('cannot be read, as the payload is not an object')
      value = Object.hasOwn(payload, name) ? (payload as Record<string, unknown>)[name] : undefined
    }
    const isBlank =
      converter && type !== String && !converter.takesList && typeof value === 'string' && value.trim() === ''
    if (value === undefined || isBlank) return isOptional ? undefined : Promise.reject(new Error('is required'))
    if (type === Array && !Array.isArray(value)) throw new Error('must be a list')
    return converter ? converter.convert(value) : value
  }

  return (payload, errors) =>
    convert(payload).catch((error: unknown) => {
      if (error instanceof HttpError) throw error
      const issues =
        error instanceof ConversionError
          ? error.issues
          : [{ path: [], message: String((error as Error)?.message ?? error) }]
      for (const { path, message } of issues.slice(0, 100)) {
        const steps = [...(name === undefined ? [] : [name]), ...path].map((step) =>
          typeof step === 'number' ? `[${step}]` : `.${step}`,
        )
        errors.push({ in: 'payload', name: steps.join('').replace(/^\./, ''), message })
      }
    })
}
