import { Injectable, IngressError, type Token } from '@ingress/di'
import { constructorsOf, prototypesOf, type Class } from '@ingress/di/internal'
import { noteCreation, noteUse } from './lost-annotations.ts'

/** A decorator for a class, a method or a parameter, with the annotation that it attaches. */
export interface Annotator<T = unknown> {
  (value: unknown, context: DecoratorContext): void
  (target: object, key?: string | symbol, position?: PropertyDescriptor | number): void
  readonly annotationInstance: T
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
/** The metadata of each class that a standard class decorator has seen, by its prototype. */
const metadataOf = new WeakMap<object, object>()
/** By prototype for legacy decorators, as a class and its wrappers share that. By the class's metadata for standard ones. */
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
    return annotator(new Annotation(...args), args.length === 1 ? args[0] : undefined)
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

/** A decorator, of either style, that attaches the given annotation. `argument` is what its factory was given. */
export function annotator<T>(annotation: T, argument?: unknown): Annotator<T> {
  noteCreation(annotation, argument)
  const decorate = (target: any, key?: Key | DecoratorContext, position?: PropertyDescriptor | number): void => {
    noteUse(annotation, key === undefined && position === undefined ? target : undefined)
    if (isDecoratorContext(key)) return annotateStandard(annotation, target, key)
    if (typeof target === 'function' && key !== undefined) throw misplaced(`${String(key)} must not be static.`)
    const own = notesFor(key === undefined ? target.prototype : target, key)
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
  if (context.kind === 'class') seeClass(value as Class, context)
  const own = notesFor(context.metadata, context.kind === 'class' ? undefined : context.name)
  if (context.kind === 'method') own.original ??= value
  own.annotations.push({ annotation, after: 0 })
}

/** Ties a class to its metadata, which would otherwise end up only on whatever a later decorator puts in its place. */
export function seeClass(type: Class, context: unknown): void {
  if (isDecoratorContext(context) && context.metadata) metadataOf.set(Reflect.get(type, 'prototype'), context.metadata)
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

/** One class in a line of inheritance, with what decorators of each style wrote on it and on its members. */
export interface Level {
  prototype: object
  constructors: Function[]
  legacy: Map<Key, Notes> | undefined
  standard: Map<Key, Notes> | undefined
}

/** A class and its bases, base first. */
export function levelsOf(type: Class): Level[] {
  const levels = prototypesOf(type).map((prototype) => {
    const constructors = constructorsOf(type, prototype)
    const holder = constructors.find((one) => Object.hasOwn(one, METADATA))
    const metadata = metadataOf.get(prototype) ?? (holder && Reflect.get(holder, METADATA))
    return { prototype, constructors, legacy: notes.get(prototype), standard: notes.get(metadata) }
  })
  return levels.toReversed()
}

/** The names of the members of a class that have annotations of ours. */
export function annotatedMembers({ legacy, standard }: Level): string[] {
  return [...(legacy?.keys() ?? []), ...(standard?.keys() ?? [])].filter((key) => typeof key === 'string')
}

/** The annotations written on this very class or method, ours and reflect-annotations', top to bottom. */
export function ownAnnotations({ prototype, constructors, legacy, standard }: Level, key?: string): unknown[] {
  const applied: unknown[] = []
  for (const target of key === undefined ? constructors : [prototype]) applied.push(...libraryAnnotations(target, key))
  legacy?.get(key)?.annotations.forEach(({ annotation, after }, index) => applied.splice(after + index, 0, annotation))
  standard?.get(key)?.annotations.forEach(({ annotation }, index) => applied.splice(index, 0, annotation))
  return applied.filter((annotation) => !(annotation instanceof Injectable)).toReversed()
}

function libraryAnnotations(target: object, key?: string | symbol): unknown[] {
  return Reflect.getOwnMetadata('annotations', target, key as string) ?? []
}
