import type { Converter } from '@ingress/convert'
import { presentOptionsOf } from '@ingress/convert/internal'
import type { ParameterInfo } from '@ingress/http'
import { typeOf, type InputDefinition } from '../definition.ts'
import type { RoutePlan } from '../route-plan.ts'
import { converterOfShape, exactSchemaOf } from './choose-converter.ts'

/** What tools are told of an input. It is described by its signature even where it is not checked by that. */
export function infoOf(input: InputDefinition, converter: Converter | undefined, plan: RoutePlan): ParameterInfo {
  const { initial, shape, signature } = input
  const type = typeOf(input)
  const isWholeSet = input.name === undefined && input.in !== 'body' && input.in !== 'custom' && input.in !== 'file'
  const isAllFiles = input.name === undefined && input.in === 'file' && Array.isArray(type)
  const passes = shape && presentOptionsOf(shape).some(({ kind }) => kind === 'any' || kind === 'unresolved')
  const described = input.type === undefined && input.schema === undefined ? signature : undefined
  return {
    in: input.in,
    name: input.name,
    argument: signature?.name,
    type,
    typeText: described?.text,
    required: !input.optional && !isWholeSet && !isAllFiles,
    validated: converter !== undefined && type !== Array && !passes && !input.isLoose,
    description: input.description ?? signature?.doc,
    separator: input.separator,
    jsonSchema({ exact } = {}) {
      const isByConverter = converter && !input.isLoose && described?.type.kind !== 'class'
      if (exact && (shape || (described && !isByConverter))) return exactSchemaOf(shape ?? described!.type, plan)
      if (exact && converter && described?.type.kind !== 'class')
        return marked(converter.jsonSchema('input', { exact }), type)
      const schema = (described && !isByConverter ? converterOfShape(described.type, plan) : converter)?.jsonSchema()
      if (initial === undefined) return schema
      return { ...schema, default: typeof initial === 'bigint' ? `${initial}` : initial }
    },
  }
}

/** The schema of a type that is given as a value, such as `[Date]`, with its `x-type`. */
export function marked(schema: object | undefined, type: unknown): object | undefined {
  if (Array.isArray(type)) return { ...schema, items: marked((schema as { items?: object })?.items, type[0]) }
  return type === Date || type === BigInt ? { ...schema, 'x-type': type === Date ? 'date' : 'bigint' } : schema
}
