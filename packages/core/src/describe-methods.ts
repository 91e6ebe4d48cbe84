import { defaultedParameters, signaturesOf, type Binding, type Class, type MethodSignature } from '@ingress/di/internal'
import { annotatedMembers, levelsOf, ownAnnotations, requirementsOf, type Level } from './annotations.ts'

/** The provider of the instance that a method is called on. */
export type MethodOwner = Pick<Binding, 'resolve' | 'needs' | 'dependencies'>

/** A method of a class, with the annotations and types that it has or inherits, each list top to bottom. */
export interface MethodDefinition {
  controller: Class
  name: string
  classAnnotations: unknown[]
  methodAnnotations: unknown[]
  /** Each parameter's annotation, by position. */
  parameterAnnotations: unknown[]
  types: { parameters?: unknown[]; return?: unknown }
  /** The source text of each parameter's default value, by position. */
  defaults: ReadonlyMap<number, string>
  /** @internal What the compile step says of it. */
  signature: MethodSignature | undefined
  /** @internal It has standard decorators, and so no emitted types. */
  isStandard: boolean
  /** @internal The method as written, before any decorator wrapped it. */
  written: Function
  /** @internal What provides its instance, if its class is no controller. */
  owner?: MethodOwner
}

/** The prefix given to `@app.Controller`. */
export class ControllerPrefix {
  readonly replaces = ControllerPrefix

  constructor(readonly path: string) {}
}

const NONE: ReadonlyMap<number, string> = new Map()

/** Every method of a class, inherited ones too, with its annotations and declared types. */
export function describeMethods(controller: Class): MethodDefinition[] {
  const levels = levelsOf(controller)
  const classAnnotations = inherit(levels)
  const names = new Set<string>()
  for (const { prototype } of levels) for (const name of Object.getOwnPropertyNames(prototype)) names.add(name)
  names.delete('constructor')

  return [...names].flatMap((name) => {
    const owners = levels.filter(({ prototype }) => Object.hasOwn(prototype, name))
    const owner = owners.at(-1)!
    const original = (owner.legacy?.get(name) ?? owner.standard?.get(name))?.original
    // A decorator that binds a method leaves a getter in its place.
    const method: unknown = Object.getOwnPropertyDescriptor(owner.prototype, name)?.value ?? original
    if (typeof method !== 'function') return []

    // An override that annotates no parameter takes them as its base does.
    const declarer =
      owners.findLast((level) => ownParameters(level, name).length > 0) ??
      owners.findLast(({ prototype }) => Reflect.hasOwnMetadata('design:paramtypes', prototype, name)) ??
      owners[0]
    const parameterAnnotations = ownParameters(declarer, name)
    const written = (original ?? method) as Function
    // A subclass's signatures have the type arguments that its base's lack.
    const typed = levels.slice(levels.indexOf(owner)).map(({ prototype }) => signaturesOf(prototype))
    const signatures = typed.findLast((one) => one?.methods.some((candidate) => candidate.name === name))
    const signature = signatures?.methods.find((candidate) => candidate.name === name)
    return {
      controller,
      name,
      classAnnotations,
      // A class decorator may have put a subclass in place of the class, and then that one holds the standard notes.
      methodAnnotations: inherit(levels, name),
      parameterAnnotations,
      types: {
        parameters: emittedTypes(owners.slice(owners.indexOf(declarer)), name),
        return: Reflect.getMetadata('design:returntype', levels.at(-1)!.prototype, name),
      },
      defaults: defaultsOf(written, signature, parameterAnnotations.length),
      signature,
      isStandard: signatures?.standard ?? levels.some(({ standard }) => standard?.has(name)),
      written,
    }
  })
}

/** Those of the class that annotates the parameters. An override may say more, as `Pet` does of a base's `T`. */
function emittedTypes(owners: Level[], name: string): unknown[] | undefined {
  const [base, ...overrides] = owners.map((one) => Reflect.getOwnMetadata('design:paramtypes', one.prototype, name))
  return base?.map((type: unknown, index: number) =>
    overrides.reduce((known, types) => ((types?.[index] ?? Object) === Object ? known : types[index]), type),
  )
}

/** The places on a class that have an annotation, but where none is ever read: a field, a getter, the constructor. */
export function unreadPlaces(controller: Class, methods: MethodDefinition[], isController: boolean): string[] {
  const isRun = (annotation: unknown): boolean => isForAddon(annotation) || (isController && isMiddleware(annotation))
  const names = new Set(methods.map(({ name }) => name))
  const places: string[] = []
  for (const level of levelsOf(controller)) {
    places.push(
      ...annotatedMembers(level).filter((name) => !names.has(name) && ownAnnotations(level, name).some(isRun)),
    )
    if (isController && level.legacy?.get(undefined)?.parameters.length) places.push('constructor')
  }
  return places
}

/** Whether an annotation brings middleware to a route. */
export function isMiddleware(annotation: unknown): boolean {
  return 'middleware' in Object(annotation) || 'uses' in Object(annotation)
}

/** Whether an annotation is one that an addon runs, such as `@Schedule`. It says so by requiring what that provides. */
export function isForAddon(annotation: unknown): boolean {
  return !isMiddleware(annotation) && requirementsOf(annotation).length > 0
}

/** Whether a value is a class with annotations on it or its members. Most providers have none, and cost only this. */
export function hasAnnotations(type: unknown): type is Class {
  if (typeof type !== 'function') return false
  return levelsOf(type as Class).some((level) => annotatedMembers(level).length > 0 || ownAnnotations(level).length > 0)
}

function defaultsOf(
  written: Function,
  signature: MethodSignature | undefined,
  annotated: number,
): MethodDefinition['defaults'] {
  if (!signature) return written.length < annotated ? defaultedParameters(written) : NONE
  if (!signature.parameters.some(({ defaultText }) => defaultText)) return NONE
  return new Map(signature.parameters.flatMap(({ defaultText }, index) => (defaultText ? [[index, defaultText]] : [])))
}

/** Joins each class's annotations, base first. One with a `replaces` class hides inherited ones of that kind. */
function inherit(levels: Level[], name?: string): unknown[] {
  const kindOf = (annotation: unknown): unknown => (annotation as { replaces?: unknown } | undefined)?.replaces
  let joined: unknown[] = []
  for (const level of levels) {
    const own = ownAnnotations(level, name)
    const isKept = (inherited: unknown): boolean => !kindOf(inherited) || !own.map(kindOf).includes(kindOf(inherited))
    joined = [...joined.filter(isKept), ...own]
  }
  // reflect-annotations shares one list between a base and its subclass.
  return joined.filter((annotation, index) => joined.indexOf(annotation) === index)
}

function ownParameters({ prototype, legacy }: Level, name: string): unknown[] {
  const annotations: unknown[] = [...(Reflect.getOwnMetadata('parameter-annotations', prototype, name) ?? [])]
  for (const [index, ours] of legacy?.get(name)?.parameters.entries() ?? [])
    annotations[index] = ours ?? annotations[index]
  return annotations
}
