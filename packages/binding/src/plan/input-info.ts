import { converterForShape, describeShape, ownConverters, presentOptionsOf } from '@ingress/convert/internal'
import type { HandlerPlan } from '../handler-plan.ts'
import { isWholeSet, type Input } from '../parameter.ts'
import type { Conversion } from './conversion.ts'

/** One input of a route or a message. */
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
  const { source, name, shape, shown } = input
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
  const declared = shown.signature?.type
  const described = declared && (!shape?.isGiven || shown.isLoose || declared.kind === 'class') ? declared : shape
  if (described && exact) return describeShape(described, 'input', ownConverters(plan.typeConverters), true)
  const schema = described && converterForShape(described, plan.typeConverters).jsonSchema()
  if (initial === undefined) return schema
  return { ...schema, default: typeof initial === 'bigint' ? `${initial}` : initial }
}
