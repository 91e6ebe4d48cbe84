import { presentOptionsOf, type Shape } from '@ingress/convert/internal'
import type { MethodDefinition } from '@ingress/core'
import type { Token } from '@ingress/di'
import { nameOf, type ParameterSignature } from '@ingress/di/internal'
import { Context, UploadedFile } from '@ingress/http'
import { describeInput, typeOf, type InputDefinition, type SuppliedDefinition } from '../definition.ts'
import { SourceAnnotation, UseAnnotation } from '../route-annotations.ts'
import type { RoutePlan } from '../route-plan.ts'
import { HOW_TO_RESOLVE } from './check-input-type.ts'
import { RAW_BODIES, SCALARS } from './choose-converter.ts'
import { canExtract, classOf, isProvided, kindOf } from './kind-of-type.ts'
import { declaredInput, decoratedInput, signatureAt } from './signed-input.ts'
import { headerName } from './sources.ts'
import { injectedToken, warnOfProvidedType } from './tokens.ts'
import { checkUnsigned, HOW_TO_GET_TYPES, warnOfErased } from './unsigned.ts'

/** The facts about a route that decide where its parameters come from. */
export interface RouteTraits {
  hasBody: boolean
  pathNames: string[]
  /** The name that the path has as `:name?`. */
  optionalName: string | undefined
}

type Bound = InputDefinition | SuppliedDefinition

const theContext = (index: number): SuppliedDefinition => ({ index, supply: (context) => context, isContext: true })

/** Says where each parameter of a route's method comes from. */
export function parametersOf(
  method: MethodDefinition,
  traits: RouteTraits,
  plan: RoutePlan,
): { inputs: InputDefinition[]; supplied: SuppliedDefinition[] } {
  const { parameterAnnotations, types, signature } = method
  if (!signature && !checkUnsigned(method, plan)) return { inputs: [], supplied: [] }
  const declaredCount = signature?.parameters.length ?? types.parameters?.length ?? (method.written.length || 1)
  const bound = Array.from({ length: Math.max(parameterAnnotations.length, declaredCount) }, (_, index) =>
    bindParameter(method, index, traits, plan),
  )
  const inputs = bound.filter((one) => 'in' in one)
  const supplied = bound.filter((one) => 'supply' in one)

  for (const { index, isContext } of signature ? [] : supplied) {
    if (isContext && isErased(types.parameters?.[index])) warnOfErased(method, index, plan)
  }
  checkTogether(inputs, method, traits, plan)
  return { inputs, supplied }
}

function bindParameter(method: MethodDefinition, index: number, traits: RouteTraits, plan: RoutePlan): Bound {
  const annotation = method.parameterAnnotations[index]
  if (annotation instanceof SourceAnnotation) {
    const { source, name, options, extractValue: extract } = annotation
    return decoratedInput(method, index, { ...options, in: source, name, extract }, plan)
  }
  if (canExtract(annotation)) {
    const extract = (context: Context): unknown => annotation.extractValue(context)
    return decoratedInput(method, index, { in: 'custom', name: undefined, extract }, plan)
  }
  if (annotation instanceof UseAnnotation || 'middleware' in Object(annotation)) {
    plan.report(
      'ROUTE_INVALID',
      'Middleware does not run on a parameter.',
      'Move it to the method.',
      `parameter ${index}`,
    )
  }

  const signature = signatureAt(method, index)
  if (signature?.inject) {
    const token = injectedToken(signature, plan)
    return { index, supply: token ? plan.provider(token) : () => undefined }
  }
  if (signature?.source) return markedInput(method, index, signature, plan)
  const emitted = method.types.parameters?.[index]
  for (const type of [signature && classOf(signature.type), emitted]) {
    if (type === Context) return theContext(index)
    if (isProvided(type, plan)) return { index, supply: plan.provider(type as Token) }
    if (canExtract(type)) return { index, supply: (context) => type.extractValue(context), mayWait: true }
  }
  if (signature) return byKind(method, index, signature, traits, plan)

  if (SCALARS.includes(emitted) || emitted === Array) {
    const message = `It is declared ${nameOf(emitted)} and has no decorator, and only the compile step can tell its name.`
    plan.report('ROUTE_NO_TYPES', message, HOW_TO_GET_TYPES, `parameter ${index}`)
  } else if (!isErased(emitted)) {
    warnOfContext(index, nameOf(emitted), `Annotate it, or provide ${nameOf(emitted)}.`, plan)
  }
  return theContext(index)
}

function markedInput(
  method: MethodDefinition,
  index: number,
  signature: ParameterSignature<Shape>,
  plan: RoutePlan,
): Bound {
  const { in: source, name: given } = signature.source!
  if (source === 'body') return declaredInput(method, index, { in: source, name: undefined }, plan)
  const own = source === 'header' && signature.name ? headerName(signature.name) : signature.name
  return declaredInput(method, index, { in: source, name: given ?? own }, plan)
}

/** The rows of the table in docs/parameters.md that go by the kind of type. */
function byKind(
  method: MethodDefinition,
  index: number,
  signature: ParameterSignature<Shape>,
  { hasBody, pathNames }: RouteTraits,
  plan: RoutePlan,
): Bound {
  const { name, text, type: shape, optional } = signature
  const kind = kindOf(shape, plan)
  const from = (source: InputDefinition['in'], key: string | undefined): InputDefinition =>
    declaredInput(method, index, { in: source, name: key }, plan)

  if (kind === 'context' || kind === 'any') return theContext(index)
  if (name !== undefined && pathNames.includes(name)) return from('path', name)
  if (kind === 'file') {
    const type = presentOptionsOf(shape)[0].kind === 'class' ? UploadedFile : [UploadedFile]
    return decoratedInput(method, index, { in: 'file', name, type }, plan)
  }
  // A single value, such as an id, may well be both a token's and a filter.
  warnOfProvidedType(signature, hasBody && kind !== 'text' ? 'Body' : 'Query', kind === 'text' ? 'note' : 'warn', plan)
  if (kind === 'text') return from('query', name)

  if (!plan.isStrict && !method.isStandard) {
    const fix = kind === 'data' ? `Write Body<${text}>, or pass strict: true.` : `Annotate it, or provide ${text}.`
    warnOfContext(index, text, fix, plan)
    return theContext(index)
  }
  if (kind === 'data') return from(hasBody ? 'body' : 'query', undefined)

  const part = `parameter ${index}`
  if (kind === 'unresolved') {
    const message = `Its type, ${text}, could not be resolved at ${plan.declaredAt}.`
    plan.report('ROUTE_UNCHECKED', message, HOW_TO_RESOLVE, part)
  } else if (!optional) {
    const fix = `Provide it, or write Body<${text}> if it is plain data that the client sends.`
    plan.report('DI_MISSING_PROVIDER', `Nobody provides ${text}, and nothing converts a value to it.`, fix, part)
  }
  return { index, supply: () => undefined }
}

/** The mistakes that only parameters with no decorator can make, and that show only beside the others. */
function checkTogether(
  inputs: InputDefinition[],
  method: MethodDefinition,
  traits: RouteTraits,
  plan: RoutePlan,
): void {
  const undecorated = inputs.filter(({ index }) => !method.parameterAnnotations[index])
  const bodies = inputs.filter(
    (input) => input.in === 'body' && input.name === undefined && !RAW_BODIES.has(typeOf(input)),
  )
  if (bodies.length > 1 && bodies.some((body) => undecorated.includes(body))) {
    const names = bodies.map(({ signature, index }) => signature?.name ?? `parameter ${index}`).join(' and ')
    const fix = 'Declare one type for the body. Mark the other with Query<T>, or make it a class and provide it.'
    plan.report('ROUTE_INVALID', `${names} would each take the whole body.`, fix)
  }

  const paths = inputs.filter((input) => input.in === 'path')
  const unbound = traits.pathNames.filter(
    (name) => name !== '*' && paths.every((input) => (input.name ?? name) !== name),
  )
  for (const input of undecorated.filter(({ optional, signature }) => !optional && !signature!.source)) {
    if (input.in === 'query' && input.name !== undefined && unbound.length > 0) {
      const message = `The path has :${unbound[0]}, which no parameter takes, and no :${input.name}.`
      const fix = `Rename it ${unbound[0]}, or write Query<${input.signature!.text}> if it is a query value.`
      plan.report('ROUTE_UNKNOWN_PARAM', message, fix, describeInput(input))
    } else if (input.in === 'path' && input.name === traits.optionalName) {
      const message = `The path's :${input.name}? may be absent, and its type does not allow for that.`
      plan.report('ROUTE_INVALID', message, `Write \`${input.name}?\`, or give it a default.`, describeInput(input))
    }
  }
}

function warnOfContext(index: number, text: string, fix: string, plan: RoutePlan): void {
  plan.warn('ROUTE_UNCHECKED', `parameter ${index} is declared ${text} but gets the Context.`, fix)
}

function isErased(type: unknown): boolean {
  return type === undefined || type === Object || type === Function
}
