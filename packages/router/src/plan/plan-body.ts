import { isWholeBody, type HandlerPlan, type Input } from '@ingress/binding/internal'
import type { BodyOptions, Context } from '@ingress/http'
import { bodyOptionsOf } from '@ingress/http/internal'
import { BodyAnnotation } from '../declare/route-annotations.ts'
import type { BodyReading } from '../run/route-step.ts'
import { rawBodyOf } from '../special-types.ts'

type BodyPlan = BodyReading & { options: BodyOptions }

/** Decides how a route's body is read, from its parameters and `@ParseBody`. Undefined if nothing asks for it. */
export function planBody(inputs: Input[], annotations: readonly unknown[], plan: HandlerPlan): BodyPlan | undefined {
  const given = annotations.filter((annotation) => annotation instanceof BodyAnnotation)
  const bound = inputs.filter(({ source }) => source === 'body' || source === 'file')
  if (given.length + bound.length === 0) return undefined

  const options: BodyOptions = Object.assign({}, bodyOptionsOf(plan.plan.app), ...given.map((one) => one.options))
  const outputs = bound.map((input) => (isWholeBody(input) ? rawBodyOf(input.shown.type) : undefined))
  const output = outputs.find(Boolean)
  const wantsParsed = outputs.includes(undefined)
  if (output && output !== 'data' && bound.length > 1) {
    const message = 'A body that is streamed or written to a file can go to one parameter only.'
    plan.report('ROUTE_INVALID', message, 'Bind it once, or take a Buffer.')
  }
  const isUnparsed = (options.parse ?? true) !== true
  const needsParsing = bound.some((input) => !isWholeBody(input) || input.shown.type === String)
  const isSetAside = (options.output ?? 'data') !== 'data' && !bound.some(({ source }) => source === 'file')
  if ((isUnparsed || isSetAside) && needsParsing) {
    const message = 'Its parameters need a parsed body, which `parse` or `output` rules out.'
    plan.report('ROUTE_INVALID', message, 'Take a Buffer or a Readable, or drop the option.')
  }

  const read = (context: Context): Promise<unknown> => context.readBody()
  if (!output) return { options, read, refusesBytes: wantsParsed && !isUnparsed }
  const raw: BodyOptions = { ...options, output, parse: options.parse === false ? false : 'gunzip' }
  if (!wantsParsed) return { options: raw, read, refusesBytes: false }
  return { options, read: (context) => context.readBody(raw).then(() => read(context)), refusesBytes: !isUnparsed }
}
