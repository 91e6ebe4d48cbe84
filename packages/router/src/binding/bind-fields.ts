import { ConversionError, converterFor } from '@ingress/convert'
import { isSchema, Layout, nestFields, type Shape } from '@ingress/convert/internal'
import type { Plan } from '@ingress/core'
import { nameOf, signaturesOf } from '@ingress/di/internal'
import type { InputError } from '@ingress/http'
import type { InputDefinition } from '../definition.ts'
import { RoutePlan } from '../route-plan.ts'
import { binderOf } from './bind-inputs.ts'
import { checkInputType } from './check-input-type.ts'
import { planInput, type Source } from './plan-input.ts'
import { HOW_TO_GET_TYPES } from './unsigned.ts'

type Texts = Record<string, string | undefined>
type Filled = { value: object | undefined; errors: InputError[] }

/** A class, ready to be filled from named texts. */
export interface FieldBinding {
  names: string[]
  /** A list is written with commas, and an object as JSON. It gives a promise only if a conversion is asynchronous. */
  fill(texts: Texts): Filled | Promise<Filled>
}

/** Binds a class's fields to texts as a route's parameters are bound to a query, by their declared types or its schema. Call it in `onPlan`. */
export function bindFields(appPlan: Plan, type: new (...args: any[]) => object): FieldBinding {
  const plan = new RoutePlan(appPlan, nameOf(type), undefined, nameOf(type))
  const layout = isSchema(type) && new Layout(converterFor(type, appPlan.typeConverters)!.jsonSchema())
  const definitions: InputDefinition[] = layout
    ? [{ index: 0, in: 'query', name: undefined, type }]
    : fieldsOf(type, plan)
  const inputs = definitions.map((input) => planInput(input, plan, sourceOf))
  if (layout && layout.names.length === 0) {
    plan.report(
      'ROUTE_UNCHECKED',
      'Its schema does not say which members it has.',
      'Use one that gives JSON Schema, or declare fields.',
    )
  }

  const bind = binderOf(inputs, (errors) => new AggregateError(errors))
  const refused = (error: unknown): Filled => {
    if (error instanceof AggregateError) return { value: undefined, errors: error.errors }
    throw error
  }
  return {
    names: layout ? layout.names : definitions.map(({ name }) => name!),
    fill(texts) {
      const values: unknown[] = []
      const done = (): Filled => {
        const given = definitions.flatMap(({ name }, at) => (values[at] === undefined ? [] : [[name, values[at]]]))
        return {
          value: layout ? (values[0] as object) : Object.assign(new type(), Object.fromEntries(given)),
          errors: [],
        }
      }
      try {
        return bind(texts, values)?.then(done, refused) ?? done()
      } catch (error) {
        return refused(error)
      }
    },
  }
}

function fieldsOf(type: Function, plan: RoutePlan): InputDefinition[] {
  const fields = signaturesOf(type.prototype)?.fields
  if (!fields)
    plan.report('ROUTE_NO_TYPES', 'The types of its fields are not known. Has it a decorator?', HOW_TO_GET_TYPES)
  return (fields ?? []).map(({ name, optional, shape }, index) => {
    const signature = { name, text: (shape as Shape).name ?? (shape as Shape).kind, type: shape as Shape }
    const input: InputDefinition = {
      index,
      in: 'body',
      name,
      optional,
      signature,
      shape: signature.type,
      declared: Object,
    }
    checkInputType(input, signature.type, plan)
    return input
  })
}

function sourceOf({ name, optional }: InputDefinition, layout: Layout | undefined): Source<Texts> {
  const whole = (texts: Texts): unknown => {
    const given = Object.entries(texts).filter(([, text]) => text !== undefined)
    return nestFields(
      Object.fromEntries(given.map(([key, text]) => [key, partsOf(text!, layout!.part(key), [key])])),
      layout!,
    )
  }
  // `NAME=` with nothing after it has not given a value that is required.
  const one = (texts: Texts): unknown =>
    texts[name!] === undefined || (!optional && texts[name!] === '') ? undefined : partsOf(texts[name!]!, layout, [])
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
