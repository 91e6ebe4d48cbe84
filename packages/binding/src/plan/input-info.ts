import { converterForShape, describeShape, ownConverters, presentOptionsOf } from '@ingress/convert/internal'
import type { HandlerPlan } from '../handler-plan.ts'
import { declaredShape, isWholeSet, type Input } from '../parameter.ts'
import type { Conversion } from './conversion.ts'

/** What tools are told of one input. */
export interface ParameterInfo {
  in: Input['source']
  /** Undefined when the parameter takes all of its source, such as the whole query or the whole body. */
  name: string | undefined
  /** The name of the handler's parameter, where that is known. */
  argument?: string
  /** The declared type or the schema; a list is `[type]`. */
  type: unknown
  /** The type as it was written, where the value is read by its signature. */
  typeText?: string
  required: boolean
  /** False when the value reaches the handler as it was parsed. */
  validated: boolean
  description: string | undefined
  separator: string | undefined
  /** The type as JSON Schema, with its default where that is known. */
  jsonSchema(options?: { exact?: boolean }): object | undefined
}

export function infoOf(input: Input, conversion: Conversion | undefined, plan: HandlerPlan): ParameterInfo {
  const { source, name, shown } = input
  const shape = declaredShape(input)
  const isAllFiles = name === undefined && source === 'file' && Array.isArray(shown.type)
  const passes = shape && presentOptionsOf(shape).some(({ kind }) => kind === 'any' || kind === 'unresolved')
  return {
    in: source,
    name,
    argument: shown.argument,
    type: shown.type,
    typeText: shown.signature?.text,
    required: input.whenAbsent === 'refuse' && !conversion?.takesAbsent && !isWholeSet(input) && !isAllFiles,
    validated: conversion !== undefined && shown.type !== Array && !passes && !shown.isLoose,
    description: shown.description,
    separator: input.separator,
    jsonSchema: (options) => schemaOf(input, options?.exact, plan),
  }
}

/** An input is described by its signature even where it is not checked by that. */
function schemaOf({ shape, initial, shown }: Input, exact: boolean | undefined, plan: HandlerPlan): object | undefined {
  const given = shape?.kind === 'given' ? shape.converter : undefined
  const declared = shown.signature?.type
  const isByDeclared = declared && (!given || shown.isLoose || declared.kind === 'class')
  if (exact && isByDeclared) return describeShape(declared, 'input', ownConverters(plan.typeConverters), true)
  if (exact && given) return marked(given.jsonSchema('input', { exact }), shown.type)

  const schema = (isByDeclared ? converterForShape(declared, plan.typeConverters) : given)?.jsonSchema()
  if (initial === undefined) return schema
  return { ...schema, default: typeof initial === 'bigint' ? `${initial}` : initial }
}

/** The schema of a type that is given as a value, such as `[Date]`, with its `x-type`. */
export function marked(schema: object | undefined, type: unknown): object | undefined {
  if (Array.isArray(type)) return { ...schema, items: marked((schema as { items?: object })?.items, type[0]) }
  if (type === Date) return { ...schema, 'x-type': 'date' }
  return type === BigInt ? { ...schema, 'x-type': 'bigint' } : schema
}
