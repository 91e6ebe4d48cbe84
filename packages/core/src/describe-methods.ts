import { defaultedParameters, signaturesOf, type Class, type MethodSignature } from '@ingress/di/internal'
import {
  annotatedMembers,
  notesOn,
  ownAnnotations,
  requirementsOf,
  standardNotesOn,
  type MethodDefinition,
} from './annotations.ts'

/** The prefix given to `@app.Controller`. */
export class ControllerPrefix {
  readonly replaces = ControllerPrefix

  constructor(readonly path: string) {}
}

const NONE: ReadonlyMap<number, string> = new Map()

/** Every method of a class, inherited ones too, with its annotations and declared types. */
export function describeMethods(controller: Class): MethodDefinition[] {
  const prototypes = prototypesOf(controller)
  const classAnnotations = inherit(prototypes.map((prototype) => ownAnnotations(controller, prototype)))
  const names = new Set(prototypes.flatMap((prototype) => Object.getOwnPropertyNames(prototype)))
  names.delete('constructor')

  return [...names].flatMap((name) => {
    const owners = prototypes.filter((prototype) => Object.hasOwn(prototype, name))
    const owner = owners.at(-1)!
    const own = notesOn(owner, name) ?? standardNotesOn(controller, owner, name)
    // A decorator that binds a method leaves a getter in its place.
    const method: unknown = Object.getOwnPropertyDescriptor(owner, name)?.value ?? own?.original
    if (typeof method !== 'function') return []

    // An override that annotates no parameter takes them as its base does.
    const declarer =
      owners.findLast((one) => ownParameters(one, name).length > 0) ??
      owners.findLast((one) => Reflect.hasOwnMetadata('design:paramtypes', one, name)) ??
      owners[0]
    const parameterAnnotations = ownParameters(declarer, name)
    const standard = prototypes.map((prototype) => standardNotesOn(controller, prototype, name)).findLast(Boolean)
    const written = (own?.original ?? method) as Function
    // A subclass's signatures have the type arguments that its base's lack.
    const signed = prototypes.slice(prototypes.indexOf(owner)).map(signaturesOf)
    const signatures = signed.findLast((one) => one?.methods.some((candidate) => candidate.name === name))
    const signature = signatures?.methods.find((candidate) => candidate.name === name)
    return {
      controller,
      name,
      classAnnotations,
      // A class decorator may have put a subclass in place of the class, and then that one holds the standard notes.
      methodAnnotations: inherit(prototypes.map((prototype) => ownAnnotations(controller, prototype, name))),
      parameterAnnotations,
      types: {
        parameters: emittedTypes(owners.slice(owners.indexOf(declarer)), name),
        return: Reflect.getMetadata('design:returntype', controller.prototype, name),
      },
      defaults: defaultsOf(written, signature, parameterAnnotations.length),
      signature,
      isStandard: signatures?.standard ?? standard !== undefined,
      written,
    }
  })
}

/** Those of the class that annotates the parameters. An override may say more, as `Pet` does of a base's `T`. */
function emittedTypes(owners: object[], name: string): unknown[] | undefined {
  const [base, ...overrides] = owners.map((one) => Reflect.getOwnMetadata('design:paramtypes', one, name))
  return base?.map((type: unknown, index: number) =>
    overrides.reduce((known, types) => ((types?.[index] ?? Object) === Object ? known : types[index]), type),
  )
}

/** The places on a class that have an annotation, but where none is ever read: a field, a getter, the constructor. */
export function unreadPlaces(controller: Class, methods: MethodDefinition[], isController: boolean): string[] {
  const isRun = (annotation: unknown): boolean => isForAddon(annotation) || (isController && isMiddleware(annotation))
  const names = new Set(methods.map(({ name }) => name))
  return prototypesOf(controller).flatMap((prototype) => [
    ...annotatedMembers(controller, prototype).filter(
      (name) => !names.has(name) && ownAnnotations(controller, prototype, name).some(isRun),
    ),
    ...(isController && notesOn(prototype)?.parameters.length ? ['constructor'] : []),
  ])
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
  return prototypesOf(type as Class).some(
    (prototype) =>
      annotatedMembers(type as Class, prototype).length > 0 || ownAnnotations(type as Class, prototype).length > 0,
  )
}

/** Base first. */
function prototypesOf(controller: Class): object[] {
  const prototypes: object[] = []
  for (let at = controller.prototype; at && at !== Object.prototype; at = Object.getPrototypeOf(at))
    prototypes.unshift(at)
  return prototypes
}

function defaultsOf(
  written: Function,
  signature: MethodSignature | undefined,
  annotated: number,
): MethodDefinition['defaults'] {
  if (!signature) return written.length < annotated ? defaultedParameters(written) : NONE
  return new Map(signature.parameters.flatMap(({ defaultText }, index) => (defaultText ? [[index, defaultText]] : [])))
}

/** Joins each class's annotations, base first. One with a `replaces` class hides inherited ones of that kind. */
function inherit(levels: unknown[][]): unknown[] {
  const kindOf = (annotation: unknown): unknown => (annotation as { replaces?: unknown } | undefined)?.replaces
  const joined = levels.reduce((inherited, own) => {
    const replaced = new Set(own.map(kindOf).filter(Boolean))
    return [...inherited.filter((annotation) => !replaced.has(kindOf(annotation))), ...own]
  }, [])
  // reflect-annotations shares one list between a base and its subclass.
  return [...new Set(joined)]
}

function ownParameters(prototype: object, name: string): unknown[] {
  const library: unknown[] = Reflect.getOwnMetadata('parameter-annotations', prototype, name) ?? []
  const ours = notesOn(prototype, name)?.parameters ?? []
  return Array.from({ length: Math.max(library.length, ours.length) }, (_, index) => ours[index] ?? library[index])
}
