import type { BodyOptions, Context } from '@ingress/http'
import { bodyOptionsOf } from '@ingress/http/internal'
import { RAW_BODIES } from './binding/choose-converter.ts'
import { typeOf, type InputDefinition } from './definition.ts'
import { BodyAnnotation } from './route-annotations.ts'
import type { RoutePlan } from './route-plan.ts'

export interface BodyPlan {
  options: BodyOptions
  read(context: Context): Promise<unknown>
  /** Whether a parameter expects a parsed body, which bytes are not. */
  refusesBytes: boolean
}

/** Decides how a route's body is read, from its parameters and `@ParseBody`. Undefined if nothing asks for it. */
export function planBody(inputs: InputDefinition[], annotations: unknown[], plan: RoutePlan): BodyPlan | undefined {
  const given = annotations.filter((annotation) => annotation instanceof BodyAnnotation)
  const bound = inputs.filter((input) => input.in === 'body' || input.in === 'file')
  if (given.length + bound.length === 0) return undefined

  const options: BodyOptions = Object.assign({}, bodyOptionsOf(plan.plan.app), ...given.map((one) => one.options))
  const outputs = bound.map((input) =>
    input.in === 'body' && input.name === undefined ? RAW_BODIES.get(typeOf(input)) : undefined,
  )
  const output = outputs.find(Boolean)
  const wantsParsed = outputs.includes(undefined)
  const report = (message: string, fix: string): void => plan.report('ROUTE_INVALID', message, fix)

  if (output && output !== 'data' && bound.length > 1) {
    report(
      'A body that is streamed or written to a file can go to one parameter only.',
      'Bind it once, or take a Buffer.',
    )
  }
  const isUnparsed = (options.parse ?? true) !== true
  const needsParsing = bound.some(
    (input) => input.in === 'file' || input.name !== undefined || typeOf(input) === String,
  )
  const isSetAside = (options.output ?? 'data') !== 'data' && !bound.some((input) => input.in === 'file')
  if ((isUnparsed || isSetAside) && needsParsing) {
    report(
      'Its parameters need a parsed body, which `parse` or `output` rules out.',
      'Take a Buffer or a Readable, or drop the option.',
    )
  }

  const read = (context: Context): Promise<unknown> => context.readBody()
  if (!output) return { options, read, refusesBytes: wantsParsed && !isUnparsed }
  const raw: BodyOptions = { ...options, output, parse: options.parse === false ? false : 'gunzip' }
  if (!wantsParsed) return { options: raw, read, refusesBytes: false }
  return { options, read: (context) => context.readBody(raw).then(() => read(context)), refusesBytes: !isUnparsed }
}
