import { Readable } from 'node:stream'
import { converterFor, Int, Uuid, type Converter } from '@ingress/convert'
import { refuse } from '@ingress/convert/internal'
import { nameOf } from '@ingress/di/internal'
import { UploadedFile } from '@ingress/http'
import type { InputDefinition } from './definition.ts'
import type { RoutePlan } from './route-plan.ts'

/** The types that a whole body can be declared as to get it unparsed. */
export const RAW_BODIES = new Map<unknown, 'data' | 'stream' | 'file'>([
  [Buffer, 'data'],
  [Uint8Array, 'data'],
  [Readable, 'stream'],
  [UploadedFile, 'file'],
])

const SCALARS: unknown[] = [String, Number, Boolean, BigInt, Date, Int, Uuid]

const ANY_LIST: Converter = {
  convert: (value) => (Array.isArray(value) ? value : refuse('a list', value)),
  jsonSchema: () => ({ type: 'array' }),
  takesList: true,
}

/** The converter of an input, or undefined if its value passes as it is. A type that nothing converts is reported. */
export function chooseConverter(input: InputDefinition, type: unknown, plan: RoutePlan): Converter | undefined {
  const isWhole = input.name === undefined
  const isBody = input.in === 'body'
  const isExplicit = type !== undefined && type === input.type
  const report = (message: string, fix: string): undefined => {
    plan.report('ROUTE_NO_CONVERTER', message, fix, describeInput(input))
    return undefined
  }

  if (input.in === 'file') {
    const fits = [undefined, Object, Function, Array.isArray(type) ? Array : UploadedFile].includes(
      input.declared as never,
    )
    if (fits && [type].flat()[0] === UploadedFile) return undefined
    return report(
      'A file is not converted or checked by a schema.',
      'Declare UploadedFile for Route.File, or UploadedFile[] for Route.Files.',
    )
  }
  if (isBody && isWhole && RAW_BODIES.has(type)) return undefined
  if (isWhole && !isBody && input.in !== 'custom' && (SCALARS.includes(type) || Array.isArray(type))) {
    return report(
      `With no name it takes the whole set, which is not a ${typeName(type)}.`,
      'Pass the name of the value.',
    )
  }
  if (type === Object && (isWhole || isBody || isExplicit)) return undefined
  if (isBody && (type === Array || (Array.isArray(type) && type[0] === Object))) return ANY_LIST

  const converter = type === Object ? undefined : converterFor(type, plan.plan.typeConverters)
  if (converter || input.in === 'custom') return converter

  const name = input.name?.replace(/\W/g, '') || 'value'
  if (type === Object) {
    return report(
      'The compiler emitted Object: is the type a union, or inferred from a default?',
      `Write \`${name}: number = 10\`, or pass { type: Number }.`,
    )
  }
  if (type === Array)
    return report('The compiler emitted Array, with no element type.', 'Pass it, as in { type: [Number] }.')
  if (type === undefined || type === Function) {
    return report(
      'No type was emitted: was it brought in by `import type` or a circular import, or compiled by esbuild or tsx?',
      `Import it as a value and run with \`node --import ingress/register\`, or pass { type: ${isWhole ? 'Object' : 'String'} }.`,
    )
  }
  return report(
    `Nothing converts a value to ${typeName(type)}.`,
    'Give the class a static convert(value), add an entry to typeConverters, or pass { schema }.',
  )
}

export function describeInput({ index, in: source, name }: InputDefinition): string {
  return `parameter ${index} (${name === undefined ? source : `${source} "${name}"`})`
}

function typeName(type: unknown): string {
  return Array.isArray(type) ? `[${type.map(typeName).join(', ')}]` : nameOf(type)
}
