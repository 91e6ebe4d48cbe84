// A request as an edge of binding: what it offers a route's parameters, and the mistakes that only a route can make.
import {
  canExtract,
  describeInput,
  HOW_TO_RESOLVE,
  isInput,
  isWholeBody,
  parametersOf,
} from '@ingress/binding/internal'
import type { Edge, HandlerPlan, Input, Kind, Parameter, Place, Signature, Supplied } from '@ingress/binding/internal'
import type { MethodDefinition } from '@ingress/core'
import { namesIn } from '../match/path-pattern.ts'
import { rawBodyOf } from '../special-types.ts'
import { SourceAnnotation, UseAnnotation } from './route-annotations.ts'

const WITH_BODY = ['POST', 'PUT', 'PATCH', 'ALL']

/** Says where each parameter of a controller's method comes from, for one of its verbs and paths. */
export function routeParameters(method: MethodDefinition, verb: string, path: string, plan: HandlerPlan): Parameter[] {
  const pathNames = namesIn(path)
  const takesData = plan.isStrict || method.isStandard
  const leave = takesData ? leftWithNothing : leftWithContext
  const edge: Edge = {
    isRequest: true,
    pathNames,
    textSource: 'query',
    dataSource: WITH_BODY.includes(verb) ? 'body' : 'query',
    takesData,
    placeOf: (annotation, index) => placeOf(annotation, index, plan),
    otherwise: (index, signature, kind) => leave(index, signature!, kind!, plan),
  }
  const parameters = parametersOf(method, edge, plan)
  const inputs = parameters.filter(isInput)
  const undecorated = inputs.filter(({ index }) => !method.parameterAnnotations[index])
  checkBodies(inputs, undecorated, plan)
  for (const input of undecorated) {
    if (input.whenAbsent === 'refuse' && !input.shown.signature?.source) checkName(input, inputs, path, pathNames, plan)
  }
  return parameters
}

function placeOf(annotation: unknown, index: number, plan: HandlerPlan): Place | undefined {
  if (annotation instanceof SourceAnnotation) return annotation
  if (canExtract(annotation)) {
    return { source: 'custom', name: undefined, extractValue: (context) => annotation.extractValue(context) }
  }
  if (annotation instanceof UseAnnotation || 'middleware' in Object(annotation)) {
    const message = 'Middleware does not run on a parameter.'
    plan.report('ROUTE_INVALID', message, 'Move it to the method.', `parameter ${index}`)
  }
  return undefined
}

function leftWithContext(index: number, { text }: Signature, kind: Kind, plan: HandlerPlan): Supplied {
  const fix = kind === 'data' ? `Write Body<${text}>, or pass strict: true.` : `Annotate it, or provide ${text}.`
  plan.warn('ROUTE_UNCHECKED', `parameter ${index} is declared ${text} but gets the Context.`, fix)
  return { index, source: 'context' }
}

function leftWithNothing(index: number, { text, optional }: Signature, kind: Kind, plan: HandlerPlan): Supplied {
  const part = `parameter ${index}`
  if (kind === 'unresolved') {
    const message = `Its type, ${text}, could not be resolved at ${plan.declaredAt}.`
    plan.report('ROUTE_UNCHECKED', message, HOW_TO_RESOLVE, part)
  } else if (!optional) {
    const fix = `Provide it, or write Body<${text}> if it is plain data that the client sends.`
    plan.report('DI_MISSING_PROVIDER', `Nobody provides ${text}, and nothing converts a value to it.`, fix, part)
  }
  return { index, source: 'nothing' }
}

function checkBodies(inputs: Input[], undecorated: Input[], plan: HandlerPlan): void {
  const bodies = inputs.filter((input) => isWholeBody(input) && !rawBodyOf(input.shown.type))
  if (bodies.length < 2 || !bodies.some((body) => undecorated.includes(body))) return
  const names = bodies.map(({ shown, index }) => shown.argument ?? `parameter ${index}`).join(' and ')
  const fix = 'Declare one type for the body. Mark the other with Query<T>, or make it a class and provide it.'
  plan.report('ROUTE_INVALID', `${names} would each take the whole body.`, fix)
}

/** Checks a required input whose name alone says where it comes from. */
function checkName(input: Input, inputs: Input[], path: string, pathNames: string[], plan: HandlerPlan): void {
  const { source, name, shown } = input
  if (source === 'path' && path.endsWith('?') && name === pathNames.at(-1)) {
    const message = `The path's :${name}? may be absent, and its type does not allow for that.`
    plan.report('ROUTE_INVALID', message, `Write \`${name}?\`, or give it a default.`, describeInput(input))
  }
  if (source !== 'query' || name === undefined) return
  const isTaken = (own: string): boolean => inputs.some((one) => one.source === 'path' && (one.name ?? own) === own)
  const unbound = pathNames.find((own) => own !== '*' && !isTaken(own))
  if (unbound === undefined) return
  const message = `The path has :${unbound}, which no parameter takes, and no :${name}.`
  const fix = `Rename it ${unbound}, or write Query<${shown.signature!.text}> if it is a query value.`
  plan.report('ROUTE_UNKNOWN_PARAM', message, fix, describeInput(input))
}
