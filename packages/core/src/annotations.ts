import { Injectable, IngressError, type Token } from '@ingress/di'
import type { Class, MethodSignature } from '@ingress/di/internal'

/** A decorator for a class, a method or a parameter, with the annotation that it attaches. */
export interface Annotator<T = unknown> {
  (value: unknown, context: DecoratorContext): void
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
  /** @internal What the compile step says of it. */
  signature: MethodSignature | undefined
  /** @internal It has standard decorators, and so no emitted types. */
  isStandard: boolean
  /** @internal The method as written, before any decorator wrapped it. */
  written: Function
}

/** What was written on one class or method. */
export interface Notes {
  /** In the order applied, each with how many of reflect-annotations' were applied before it. */
  annotations: { annotation: unknown; after: number }[]
  parameters: unknown[]
  /** The method as written, before any other decorator wrapped it. */
  original?: unknown
}

type Key = string | symbol | undefined

const FACTORY = Symbol.for('reflect-annotations.factory')
// A standard decorator on a method cannot see its class. They share only this object, which compilers make if the symbol exists.
const METADATA = ((Symbol as { metadata?: symbol }).metadata ??= Symbol.for('Symbol.metadata'))
/** By class or prototype for legacy decorators, and by the class's metadata for standard ones. */
const notes = new WeakMap<object, Map<Key, Notes>>()

/** Makes a decorator factory that attaches an instance of a class to a class, a method or a parameter. */
export function createAnnotationFactory<A extends unknown[], T>(
  Annotation: new (...args: A) => T,
): (...args: A) => Annotator<T> {
  const factory = (...args: A): Annotator<T> => {
    const isLegacyUse =
      args.length === 3 && typeof args[1] === 'string' && Object.hasOwn(Object(args[0]), 'constructor')
    if (isLegacyUse || isDecoratorContext(args[1])) {
      const name = isDecoratorContext(args[1]) ? args[1].name : args[1]
      throw new IngressError('APP_INVALID', `The annotation on ${String(name)} needs parentheses after its name.`)
    }
    return annotator(new Annotation(...args))
  }
  return Object.assign(factory, { [FACTORY]: true })
}

/** Refuses an annotation factory, ours or reflect-annotations', where its annotation was meant. */
export function assertCalled(value: unknown): void {
  if (FACTORY in Object(value)) throw new IngressError('APP_INVALID', 'An annotation needs parentheses after its name.')
}

/** Whether a decorator's second argument shows it to be called as a standard one. */
export function isDecoratorContext(value: unknown): value is DecoratorContext {
  return typeof value === 'object' && value !== null && 'kind' in value && 'addInitializer' in value
}

/** A decorator, of either style, that attaches the given annotation. */
export function annotator<T>(annotation: T): Annotator<T> {
  const decorate = (target: any, key?: Key | DecoratorContext, position?: PropertyDescriptor | number): void => {
    if (isDecoratorContext(key)) return annotateStandard(annotation, target, key)
    if (typeof target === 'function' && key !== undefined) throw misplaced(`${String(key)} must not be static.`)
    const own = notesFor(target, key)
    if (key !== undefined) own.original ??= Object.getOwnPropertyDescriptor(target, key)?.value
    if (typeof position === 'number') own.parameters[position] = annotation
    else own.annotations.push({ annotation, after: libraryAnnotations(target, key).length })
  }
  return Object.assign(decorate, { annotationInstance: annotation })
}

function annotateStandard(annotation: unknown, value: unknown, context: DecoratorContext): void {
  if (context.kind !== 'class' && (context.static || context.private)) {
    throw misplaced(`${String(context.name)} must not be ${context.static ? 'static' : 'private'}.`)
  }
  if (!context.metadata) throw misplaced('The compiler gives decorators no metadata. Use TypeScript 5.2 or later.')
  const own = notesFor(context.metadata, context.kind === 'class' ? undefined : context.name)
  own.original ??= value
  own.annotations.push({ annotation, after: 0 })
}

function misplaced(fix: string): IngressError {
  return new IngressError('APP_INVALID', `An annotation cannot be applied here. ${fix}`)
}

function notesFor(holder: object, key: Key): Notes {
  const members = notes.get(holder) ?? new Map<Key, Notes>()
  const own = members.get(key) ?? { annotations: [], parameters: [] }
  notes.set(holder, members.set(key, own))
  return own
}

/** The tokens that an annotation lists in `requires`. Text is passed over, as it may be the annotation's own data. */
export function requirementsOf(annotation: unknown): Token[] {
  const { requires } = Object(annotation) as { requires?: unknown }
  return Array.isArray(requires) ? requires.filter((token) => typeof token !== 'string') : []
}

/** What legacy decorators wrote on a class, or on a member of a prototype. */
export function notesOn(target: object, key?: string): Notes | undefined {
  return notes.get(target)?.get(key)
}

/** What standard decorators wrote on a class or one of its members. */
export function standardNotesOn(type: object, key?: string): Notes | undefined {
  return Object.hasOwn(type, METADATA) ? notesOn((type as Record<symbol, object>)[METADATA], key) : undefined
}

/** The annotations written on this very class or method, ours and reflect-annotations', top to bottom. */
export function ownAnnotations(prototype: object, key?: string): unknown[] {
  const target = key === undefined ? prototype.constructor : prototype
  const applied = [...libraryAnnotations(target, key)]
  for (const [index, { annotation, after }] of (notesOn(target, key)?.annotations ?? []).entries()) {
    applied.splice(after + index, 0, annotation)
  }
  const standard = standardNotesOn(prototype.constructor, key)?.annotations.map(({ annotation }) => annotation) ?? []
  return [...standard, ...applied].filter((annotation) => !(annotation instanceof Injectable)).toReversed()
}

function libraryAnnotations(target: object, key?: string | symbol): unknown[] {
  return Reflect.getOwnMetadata('annotations', target, key as string) ?? []
}
