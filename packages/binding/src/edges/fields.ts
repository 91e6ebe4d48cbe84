// The edge of a class whose fields are filled from named texts, as settings are from the environment.
import { ConversionError } from '@ingress/convert'
import { isSchema, layoutOf, nestFields, type Layout, type Shape } from '@ingress/convert/internal'
import type { Plan } from '@ingress/core'
import { nameOf, signaturesOf } from '@ingress/di/internal'
import { checkInputType, HOW_TO_GET_TYPES } from '../declare/check-input-type.ts'
import { byGivenType } from '../declare/given-type.ts'
import { HandlerPlan, type SpecialTypes } from '../handler-plan.ts'
import { inputAt, type Input } from '../parameter.ts'
import type { InputError, Source } from '../plan/closures.ts'
import { planParameters } from '../plan/plan-parameters.ts'

type Texts = Record<string, string | undefined>
type Filled = { value: object | undefined; errors: InputError[] }

/** A class, ready to be filled from named texts. */
export interface FieldBinding {
  names: string[]
  /** A list is written with commas, and an object as JSON. It gives a promise only if a conversion is asynchronous. */
  fill(texts: Texts): Filled | Promise<Filled>
}

export function planFields(appPlan: Plan, types: SpecialTypes, type: new () => object): FieldBinding {
  const plan = new HandlerPlan(appPlan, types, nameOf(type), undefined, nameOf(type))
  const isWhole = isSchema(type)
  const inputs = isWhole
    ? [byGivenType(inputAt(0, { source: 'query', name: undefined }), { type }, undefined, plan)]
    : fieldsOf(type, plan)
  const names = isWhole ? namesInSchema(inputs[0], plan) : inputs.map(({ name }) => name!)
  const { bind } = planParameters(inputs, sourceOf, (errors) => new AggregateError(errors), plan)

  const filled = (values: unknown[]): Filled => {
    if (isWhole) return { value: values[0] as object, errors: [] }
    const given = names.map((name, at) => [name, values[at]]).filter(([, value]) => value !== undefined)
    return { value: Object.assign(new type(), Object.fromEntries(given)), errors: [] }
  }
  const refused = (error: unknown): Filled => {
    if (error instanceof AggregateError) return { value: undefined, errors: error.errors }
    throw error
  }
  return {
    names,
    fill(texts) {
      try {
        const values = bind?.(texts) ?? []
        return Array.isArray(values) ? filled(values) : values.then(filled, refused)
      } catch (error) {
        return refused(error)
      }
    },
  }
}

function namesInSchema({ shape }: Input, plan: HandlerPlan): string[] {
  const { names } = layoutOf(shape!, plan.typeConverters)
  const fix = 'Use one that gives JSON Schema, or declare fields.'
  if (names.length === 0) plan.report('ROUTE_UNCHECKED', 'Its schema does not say which members it has.', fix)
  return names
}

function fieldsOf(type: Function, plan: HandlerPlan): Input[] {
  const fields = signaturesOf(type.prototype)?.fields as
    { name: string; shape: Shape; optional?: boolean }[] | undefined
  const message = 'The types of its fields are not known. Has it a decorator?'
  if (!fields) plan.report('ROUTE_NO_TYPES', message, HOW_TO_GET_TYPES)
  return (fields ?? []).map(({ name, optional, shape }, index) => {
    const signature = { name, optional, text: shape.name ?? shape.kind, type: shape }
    const input = inputAt(index, { source: 'body', name }, signature)
    checkInputType(input, plan)
    return { ...input, shape }
  })
}

function sourceOf({ name, whenAbsent }: Input, layout: Layout | undefined): Source<Texts> {
  const whole = (texts: Texts): unknown => {
    const given = Object.entries(texts).filter(([, text]) => text !== undefined)
    const fields = given.map(([key, text]) => [key, partsOf(text!, layout!.part(key), [key])])
    return nestFields(Object.fromEntries(fields), layout!)
  }
  const one = (texts: Texts): unknown => {
    const text = texts[name!]
    // `NAME=` with nothing after it has not given a value that is required.
    return text === undefined || (text === '' && whenAbsent === 'refuse') ? undefined : partsOf(text, layout, [])
  }
  return { read: name === undefined ? whole : one, isText: () => true }
}

function partsOf(text: string, layout: Layout | undefined, path: string[]): unknown {
  if (!layout?.hasParts) return text
  if (!/^\s*[[{]/.test(text)) return layout.is('array') ? text.split(',').flatMap((part) => part.trim() || []) : text
  try {
    return JSON.parse(text)
  } catch {
    throw new ConversionError([{ path, message: 'must be valid JSON' }])
  }
}
