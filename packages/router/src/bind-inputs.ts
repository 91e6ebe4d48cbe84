import { ConversionError } from '@ingress/convert'
import { pathText } from '@ingress/convert/internal'
import { HttpError, type Context, type InputError } from '@ingress/http'
import { REQUIRED, type Input } from './plan-input.ts'

/** A huge body must not buy a huge answer. */
const MAX_ERRORS = 100
const MAX_IN_DETAIL = 5

const NOUNS: Record<string, string> = {
  path: 'path parameter',
  query: 'query parameter',
  body: 'body field',
  custom: 'value',
}
const HOW_TO_BE_OPTIONAL =
  'A handler makes a parameter optional with a default value or { optional: true }, not with `?`'

/** Fills in a handler's converted arguments, or throws one 400 for all the bad ones. Waits only for what is async. */
export function bindInputs(
  inputs: Input[],
  context: Context,
  args: unknown[],
  from = 0,
  errors?: InputError[],
): Promise<unknown> | undefined {
  for (let position = from; position < inputs.length; position++) {
    const input = inputs[position]
    try {
      const value = input.take(context)
      if (value instanceof Promise) return resume(value, inputs, context, args, position, errors)
      args[input.index] = value
    } catch (error) {
      errors = withRefusal(errors, input, error)
    }
  }
  if (errors) throw badRequest(context, errors)
  return undefined
}

async function resume(
  value: Promise<unknown>,
  inputs: Input[],
  context: Context,
  args: unknown[],
  position: number,
  errors?: InputError[],
): Promise<unknown> {
  try {
    args[inputs[position].index] = await value
  } catch (error) {
    errors = withRefusal(errors, inputs[position], error)
  }
  return bindInputs(inputs, context, args, position + 1, errors)
}

function withRefusal(errors: InputError[] = [], { info }: Input, error: unknown): InputError[] {
  if (!(error instanceof ConversionError)) throw error
  const own = error.issues.slice(0, MAX_ERRORS)
  return [
    ...errors,
    ...own.map(({ path, message }) => ({ in: info.in, name: pathText(info.name ?? '', path), message })),
  ]
}

function badRequest({ exchange }: Context, errors: InputError[]): HttpError {
  const reasons = errors.slice(0, MAX_IN_DETAIL).map(({ in: source, name, message }) => {
    const subject = name ? `${NOUNS[source] ?? source} ${JSON.stringify(name)}` : source.replace('custom', 'value')
    return `${subject}${/^(must|is|cannot) /.test(message) ? '' : ':'} ${message}`
  })
  if (errors.length > MAX_IN_DETAIL) reasons.push('and more')

  const sentences = [reasons.join('; ')]
  const type = exchange.bodyReader?.type
  if (type && errors.some((error) => (error.in === 'body' && type.kind !== 'json') || error.in === 'file')) {
    sentences.push(`The body was read as ${type.essence}`)
  }
  if (errors.some((error) => error.message === REQUIRED && error.in !== 'path')) sentences.push(HOW_TO_BE_OPTIONAL)
  return new HttpError(400, sentences.join('. '), { errors })
}
