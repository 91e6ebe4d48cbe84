import { faultInRules, isScalar, optionsOf, presentOptionsOf, walk, type Shape } from '@ingress/convert/internal'
import type { ErrorCode } from '@ingress/di'
import type { HandlerPlan } from '../handler-plan.ts'
import { describeInput, isWholeSet, type Input } from '../parameter.ts'
import { canExtract, isProvided, kindOf } from './kind-of-type.ts'

export const HOW_TO_GET_TYPES =
  'Run it with `node --import ingress/register`, build it with `ingress build`, or add the plugin from ingress/vite.'

export const HOW_TO_RESOLVE =
  'Install the package that declares it, in production too, or run what `ingress build` made.'

interface Finding {
  code: ErrorCode
  /** Follows the path of the part that it is about. */
  says: string
  fix: string
  /** `report` stops any start, `warn` stops a strict one, and `note` is only logged. */
  level?: 'report' | 'warn' | 'note'
}

/** Reports each part of an input's declared type that a client must not fill in, or that cannot be checked. */
export function checkInputType(input: Input, plan: HandlerPlan): void {
  const { type: shape, text, name = 'it' } = input.shown.signature!
  // Most parameters are plain scalars with a name, and nothing can be wrong with those.
  if (isScalar(shape) && !shape.rules && input.name !== undefined) return
  const tell = ({ code, says, fix, level = 'report' }: Finding, path: string): void => {
    const part = `${name}${path && !path.startsWith('[') ? '.' : ''}${path}`
    const message = `In \`${name}: ${text}\`, declared at ${plan.declaredAt}, ${part} ${says}.`
    plan[level](code, message, fix, level === 'note' ? undefined : describeInput(input))
  }
  const enters = (part: Shape): boolean =>
    part.kind !== 'class' || !(plan.converterFor(part.load?.()) || isInjected(part.load?.(), plan))

  for (const [part, path] of walk(shape, enters)) for (const finding of findingsOf(part, plan)) tell(finding, path)
  // A warning stops a strict app only where the handler can never run.
  const level = input.whenAbsent === 'refuse' && takesNothing(shape, enters) ? 'warn' : 'note'
  const fix = 'Make it optional, or give it a type that a value can have.'
  for (const path of impossiblePaths(shape, enters)) {
    tell({ code: 'ROUTE_INVALID', says: 'is required, but no value has its type (never)', fix, level }, path)
  }
  const misfit = misfitOf(input, shape, plan)
  if (misfit) tell(misfit, '')
}

function* findingsOf(shape: Shape, plan: HandlerPlan): Generator<Finding> {
  const fault = shape.kind === 'unsupported' ? shape.why : faultInRules(shape)
  const instead = 'Declare a type that JSON can hold, or `unknown` to take anything.'
  if (fault) yield uncheckable(`cannot be checked: ${fault}`, instead)
  if (shape.kind === 'context') yield injected('Context')
  if (shape.kind === 'unresolved') {
    const says = `has no known type, as ${shape.text} could not be resolved`
    yield { code: 'ROUTE_UNCHECKED', says, fix: HOW_TO_RESOLVE, level: 'warn' }
  }
  if (shape.kind === 'map' && kindOf(shape.key, plan) !== 'text') {
    yield uncheckable('is a Map whose keys cannot be written as text', 'Use a list of pairs.')
  }
  if (shape.kind === 'object' && shape.members.some(({ name }) => name === '__proto__')) {
    yield uncheckable('has a member named __proto__', 'Rename it.')
  }
  if (shape.kind === 'class') yield* findingsOfClass(shape, plan)

  for (const { name, load } of (shape.kind === 'object' && shape.origins) || []) {
    const origin = load?.()
    if (isInjected(origin, plan)) yield injected(name)
    else if (!origin || plan.converterFor(origin) || hasValidatorRules(origin)) {
      const says = origin
        ? `derives from ${name}, whose rules cannot follow, so only the types of its members are checked`
        : `derives from ${name}, which cannot be imported to see whether it has rules or is injected`
      const fix = origin ? 'Give it a schema or a class of its own.' : `Export ${name}, and import it as a value.`
      yield { code: 'ROUTE_UNCHECKED', says, fix, level: 'warn' }
    }
  }
}

function* findingsOfClass(shape: Shape & { kind: 'class' }, plan: HandlerPlan): Generator<Finding> {
  const { name } = shape
  const type = shape.load?.()
  const hasMembers = shape.members !== undefined
  if (isInjected(type, plan)) return yield injected(name)
  if (type === plan.types.file.type || plan.converterFor(type)) return
  if (shape.isInterface || type === Promise) {
    yield uncheckable(`is a ${name}, which JSON cannot hold`, 'Declare the data itself, such as a list or an object.')
  } else if (!type) {
    const fix = `If ${name} is a class of yours, export it, import it as a value, and give the method a decorator.`
    yield uncheckable(`is a ${name}, which cannot be reached at run time`, fix)
  } else if (hasValidatorRules(type)) {
    const fix = "Add app.use(classValidator()) from 'ingress/class-validator'."
    yield uncheckable(`is a ${name}, whose class-validator rules nothing would run`, fix)
  } else if (!hasMembers || type.length > 0) {
    const why = hasMembers ? 'whose constructor takes arguments' : 'which nothing converts a value to'
    const fix = 'Give the class a static convert(value), or add an entry to typeConverters.'
    yield uncheckable(`is a ${name}, ${why}`, fix)
  } else if (shape.isAbstract) {
    const says = `is a ${name}, which is abstract, so the handler would get one that lacks its abstract methods`
    const fix = 'Declare a union of its subclasses, or give it a static convert(value) that picks one.'
    yield { code: 'ROUTE_INVALID', says, fix, level: 'note' }
  }
}

/** The paths of the required members that are `never`, or the empty path if the whole type is. */
function impossiblePaths(root: Shape, enters: (shape: Shape) => boolean): string[] {
  if (isNever(root)) return ['']
  return [...walk(root, enters)].flatMap(([shape, path]) =>
    requiredMembersOf(shape, enters)
      .filter((member) => isNever(member.shape))
      .map(({ name }) => (path ? `${path}.${name}` : name)),
  )
}

/** Whether every value would be refused, as a required member that is `never` lies in each way through the type. */
function takesNothing(shape: Shape, enters: (shape: Shape) => boolean, known = new Map<Shape, boolean>()): boolean {
  if (!known.has(shape)) {
    known.set(shape, false)
    const isImpossible = (option: Shape): boolean =>
      option.kind === 'never' || requiredMembersOf(option, enters).some((one) => takesNothing(one.shape, enters, known))
    known.set(shape, optionsOf(shape).every(isImpossible))
  }
  return known.get(shape)!
}

function isNever(shape: Shape): boolean {
  return optionsOf(shape).every(({ kind }) => kind === 'never')
}

function requiredMembersOf(shape: Shape, enters: (shape: Shape) => boolean): { name: string; shape: Shape }[] {
  const members = (enters(shape) && 'members' in shape && shape.members) || []
  return members.filter(({ optional }) => !optional)
}

/** Whether the source can hold a value of this type at all. */
function misfitOf(input: Input, shape: Shape, plan: HandlerPlan): Finding | undefined {
  const kind = kindOf(shape, plan)
  const options = presentOptionsOf(shape)
  const { source, name, shown } = input
  const isOneText = name !== undefined && ['path', 'header', 'cookie'].includes(source)
  if (isOneText && (kind === 'data' || kind === 'file') && options.every((one) => one.kind !== 'class')) {
    return uncheckable(`is not something that one ${source} value can hold`, 'Declare a scalar, or a list of them.')
  }
  const isList = options.some((one) => ['array', 'set', 'tuple'].includes(one.kind))
  if (isWholeSet(input) && shape.kind !== 'class' && (kind === 'text' || isList)) {
    const fix = shown.argument ? 'Give it a name, as `Query<T>` does, or take it from a body.' : 'Give it a name.'
    return uncheckable(`would take the whole ${source}, which is an object`, fix)
  }
  return undefined
}

function uncheckable(says: string, fix: string): Finding {
  return { code: 'ROUTE_NO_CONVERTER', says, fix }
}

function injected(name: string): Finding {
  const fix = `Take ${name} as a parameter of its own, and declare what the client sends apart from it.`
  return { code: 'ROUTE_INVALID', says: `would let a client fill in ${name}, which is meant to be injected`, fix }
}

function isInjected(type: Function | undefined, plan: HandlerPlan): boolean {
  if (!type?.prototype) return false
  return isProvided(type, plan) || canExtract(type) || isInjected(Object.getPrototypeOf(type), plan)
}

/** class-validator keeps its rules on the global object, so they can be seen without depending on it. */
function hasValidatorRules(type: Function): boolean {
  const { classValidatorMetadataStorage: storage } = globalThis as Record<string, any>
  return storage?.getTargetValidationMetadatas(type, '', true, false).length > 0
}
