import { presentOptionsOf } from '@ingress/convert/internal'
import type { Token } from '@ingress/di'
import { nameOf } from '@ingress/di/internal'
import type { HandlerPlan } from '../handler-plan.ts'
import { inputAt, type Input, type Parameter, type Place, type Signature, type Supplied } from '../parameter.ts'
import { suppliedFor, type Edge } from './edge.ts'
import { byGivenType } from './given-type.ts'
import { classOf, kindOf } from './kind-of-type.ts'
import { byDeclaredType, decoratedInput } from './typed-input.ts'

/** One parameter of a method, as it was written. */
export interface Written {
  index: number
  /** What its decorator asks for. */
  place: Place | undefined
  /** The type that the compiler emitted. */
  emitted: unknown
}

/** The table in docs/parameters.md: where a parameter comes from, at any edge. The first row that fits decides. */
export function typedParameter(written: Written, signature: Signature, edge: Edge, plan: HandlerPlan): Parameter {
  const { index, place, emitted } = written
  const { name, type: shape, source: marker } = signature
  const from = (source: Input['source'], key?: string): Input =>
    byDeclaredType(inputAt(index, { source, name: key }, signature), plan)

  if (place) return decoratedInput(index, place, signature, emitted, plan)
  if (signature.inject) return injected(index, signature, plan)
  if (marker?.in === 'body') return from('body')
  if (marker && !edge.isRequest) return edge.otherwise(index, signature)
  if (marker) return from(marker.in, marker.name ?? (marker.in === 'header' ? name && headerName(name) : name))

  const supplied = suppliedFor(classOf(shape), index, edge, plan) ?? suppliedFor(emitted, index, edge, plan)
  if (supplied) return supplied

  const kind = kindOf(shape, plan)
  if (kind === 'context' || (kind === 'any' && edge.isRequest)) return { index, source: 'context' }
  if (name !== undefined && edge.pathNames.includes(name)) return from('path', name)
  if (kind === 'file' && edge.isRequest) {
    const { type: file } = plan.types.file
    const options = { type: presentOptionsOf(shape)[0].kind === 'class' ? file : [file] }
    return byGivenType(inputAt(index, { source: 'file', name, options }, signature), options, emitted, plan)
  }

  warnOfProvidedType(signature, kind === 'text', edge, plan)
  if (kind === 'text') return from(edge.textSource, name)
  if (kind === 'data' && edge.takesData) return from(edge.dataSource)
  return edge.otherwise(index, signature, kind)
}

/** `apiKey` is the header `api-key`. */
export function headerName(name: string): string {
  return name.replace(/(?<=[a-z\d])(?=[A-Z])/g, '-').toLowerCase()
}

/** A parameter that is declared `Inject<typeof TOKEN>`. */
function injected(index: number, { inject, optional, text }: Signature, plan: HandlerPlan): Supplied {
  const token = inject!.load?.() as Token | undefined
  if (token === undefined) {
    const fix = 'Export the token from the file that declares it, and import it as a value.'
    plan.report('DI_NO_METADATA', `The token of ${text} cannot be reached at run time.`, fix)
  }
  const isAbsent = token === undefined || (optional && !plan.plan.provides(token))
  return isAbsent ? { index, source: 'nothing' } : { index, source: 'provider', token }
}

/** Warns of a parameter that its sender would fill in, although its type is what a provided token gives. */
function warnOfProvidedType({ name, text, typeKey }: Signature, isText: boolean, edge: Edge, plan: HandlerPlan): void {
  const token = typeKey && plan.registry.tokenOfType(typeKey)
  if (!token) return
  const marker = (isText ? edge.textSource : edge.dataSource) === 'body' ? 'Body' : 'Query'
  const message = `\`${name ?? 'A parameter'}: ${text}\` is not injected, although the token "${nameOf(token)}" provides that type.`
  const fix = `Write Inject<typeof TOKEN> to inject it, or ${marker}<${text}> to let the client send it.`
  // A single value, such as an id, may well be both a token's and a filter.
  plan[isText ? 'note' : 'warn']('ROUTE_INVALID', message, fix)
}
