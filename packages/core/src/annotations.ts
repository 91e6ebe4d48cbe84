import { Injectable, IngressError, type Token } from '@ingress/di'
import type { Class } from '@ingress/di/internal'

/** A decorator for a class, a method or a parameter, with the annotation that it attaches. */
export interface Annotator<T = unknown> {
  (target: object, key?: string | symbol, position?: PropertyDescriptor | number): void
  readonly annotationInstance: T
}

/** A method of a controller, with the annotations and types that it has or inherits, each list top to bottom. */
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
}

/** What was written on one class or method. */
export interface Notes {
  /** In the order applied, each with how many of reflect-annotations' were applied before it. */
  annotations: { annotation: unknown; after: number }[]
  parameters: unknown[]
  /** The method as written, before any other decorator wrapped it. */
  original?: unknown
}

const FACTORY = Symbol.for('reflect-annotations.factory')
const notes = new WeakMap<object, Map<string | symbol | undefined, Notes>>()

/** Makes a decorator factory that attaches an instance of a class to a class, a method or a parameter. */
export function createAnnotationFactory<A extends unknown[], T>(
  Annotation: new (...args: A) => T,
): (...args: A) => Annotator<T> {
  const factory = (...args: A): Annotator<T> => {
    if (args.length === 3 && typeof args[1] === 'string' && Object.hasOwn(Object(args[0]), 'constructor')) {
      throw new IngressError('APP_INVALID', `The annotation on ${args[1]} needs parentheses after its name.`)
    }
    return annotator(new Annotation(...args))
  }
  return Object.assign(factory, { [FACTORY]: true })
}

/** Refuses an annotation factory, ours or reflect-annotations', where its annotation was meant. */
export function assertCalled(value: unknown): void {
  if (FACTORY in Object(value)) throw new IngressError('APP_INVALID', 'An annotation needs parentheses after its name.')
}

/** A decorator that attaches the given annotation. */
export function annotator<T>(annotation: T): Annotator<T> {
  const decorate = (target: object, key?: string | symbol, position?: PropertyDescriptor | number): void => {
    if (typeof target === 'function' && key !== undefined) {
      const fix = typeof key === 'object' ? 'Turn on experimentalDecorators.' : `${String(key)} must not be static.`
      throw new IngressError('APP_INVALID', `An annotation cannot be applied here. ${fix}`)
    }
    const members = notes.get(target) ?? new Map<string | symbol | undefined, Notes>()
    const own = members.get(key) ?? { annotations: [], parameters: [] }
    notes.set(target, members.set(key, own))
    if (key !== undefined) own.original ??= Object.getOwnPropertyDescriptor(target, key)?.value
    if (typeof position === 'number') own.parameters[position] = annotation
    else own.annotations.push({ annotation, after: libraryAnnotations(target, key).length })
  }
  return Object.assign(decorate, { annotationInstance: annotation })
}

/** The tokens that an annotation lists in `requires`. Text is passed over, as it may be the annotation's own data. */
export function requirementsOf(annotation: unknown): Token[] {
  const { requires } = Object(annotation) as { requires?: unknown }
  return Array.isArray(requires) ? requires.filter((token) => typeof token !== 'string') : []
}

export function notesOn(target: object, key?: string): Notes | undefined {
  return notes.get(target)?.get(key)
}

/** The annotations written on this very class or method, ours and reflect-annotations', top to bottom. */
export function ownAnnotations(target: object, key?: string): unknown[] {
  const applied = [...libraryAnnotations(target, key)]
  for (const [index, { annotation, after }] of (notesOn(target, key)?.annotations ?? []).entries()) {
    applied.splice(after + index, 0, annotation)
  }
  return applied.filter((annotation) => !(annotation instanceof Injectable)).toReversed()
}

function libraryAnnotations(target: object, key?: string | symbol): unknown[] {
  return Reflect.getOwnMetadata('annotations', target, key as string) ?? []
}
