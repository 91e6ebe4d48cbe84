import 'reflect-metadata'
import { Inject, Optional, resolveForwardRef } from 'injection-js'
import { defaultedParameters, isClass, parametersOf } from './parameter-defaults.ts'
import { signaturesOf, type ConstructorParameter } from './signatures.ts'

/** One argument of a constructor or factory. */
export interface Need {
  token: unknown
  /** What is passed when nobody provides the token. A need with no fallback is required. */
  fallback?: { value: null | undefined }
  /** Why the token is not known: no types at all, a type that has no value, or one that was not loaded yet. */
  erased?: 'unemitted' | 'type' | 'undefined'
  /** The type as it was written, where there are signatures. */
  text?: string
  /** Its class was not yet defined when the class that needs it was. */
  isLate?: boolean
}

/** A constructor that hands all its arguments on: a mixin's, or one that a compiler wrote to set fields. */
const FORWARDS = /^constructor\s*\(\s*(?:\.\.\.|\)\s*\{\s*super\(\.\.\.arguments\))/

/** The needs named by a `deps` or `static inject` list, whose entries are tokens or `[new Optional(), token]`. */
export function listedNeeds(list: readonly unknown[]): Need[] {
  return list.map((entry) => needFrom(Array.isArray(entry) ? entry : [entry]))
}

/** The needs of a class's constructor, which may be an inherited one. */
export function constructorNeeds(type: Function): Need[] {
  // The nearest class's view of an inherited constructor is the one that has its type arguments.
  let signed: ConstructorParameter[] | undefined
  for (let owner = type; owner?.prototype; owner = Object.getPrototypeOf(owner)) {
    const signatures = signaturesOf(owner.prototype)
    signed ??= signatures?.parameters
    const { inject } = owner as { inject?: unknown }
    if (Object.hasOwn(owner, 'inject') && Array.isArray(inject)) {
      const unlisted = signed?.slice(inject.length, owner.length).map((parameter) => signedNeed(parameter)) ?? []
      return withUnlisted([...listedNeeds(inject), ...unlisted], owner)
    }
    if (signatures ? !signatures.ownsConstructor : forwards(owner)) continue

    const types: unknown[] | undefined = Reflect.getOwnMetadata('design:paramtypes', owner)
    const marks: (unknown[] | null)[] | undefined = Reflect.getOwnMetadata('parameters', owner)
    if (signed) return signed.map((parameter, index) => signedNeed(parameter, types, marks?.[index], index))
    if (types || marks) return declaredNeeds(owner, types, marks ?? [])
    // An old-style or native base, such as EventEmitter or Map, takes options and not dependencies.
    if (owner !== type && !isClass(owner)) break
    if (parametersOf(owner)) return declaredNeeds(owner, undefined, [])
  }
  return []
}

/** Adds a need for each parameter that a list leaves out, so that it is reported and not passed as undefined. */
export function withUnlisted(needs: Need[], fn: Function): Need[] {
  while (needs.length < fn.length) needs.push({ token: undefined, erased: 'unemitted' })
  return needs
}

function forwards(owner: Function): boolean {
  const source = String(owner)
  return isClass(owner) && FORWARDS.test(source.slice(source.search(/\bconstructor\s*\(/)))
}

function signedNeed(
  { text, load, absent }: ConstructorParameter,
  types?: unknown[],
  marks?: unknown[] | null,
  index = 0,
): Need {
  const need = needFrom([load?.() ?? types?.[index] ?? Object, ...(marks ?? [])])
  const isLate = types !== undefined && types[index] === undefined
  if (!absent) return { ...need, text, isLate }
  const value = absent === 'default' || (absent === 'undefined' && !need.fallback) ? undefined : null
  return { token: need.token, fallback: { value } }
}

function declaredNeeds(owner: Function, types: unknown[] | undefined, marks: (unknown[] | null)[]): Need[] {
  const length = Math.max(types?.length ?? owner.length, marks.length)
  const defaulted = owner.length < length ? defaultedParameters(owner) : undefined
  return Array.from({ length }, (_, index) => {
    const need = needFrom([types?.[index], ...(marks[index] ?? [])])
    if (need.erased && !types) need.erased = 'unemitted'
    return defaulted?.has(index) ? { token: need.token, fallback: { value: undefined } } : need
  })
}

function needFrom(parts: unknown[]): Need {
  const need: Need = { token: undefined }
  for (const part of parts) {
    if (part === Optional || part instanceof Optional) need.fallback = { value: null }
    else need.token = resolveForwardRef(part instanceof Inject ? part.token : part)
  }
  if (need.token === undefined || need.token === null) need.erased = 'undefined'
  else if (need.token === Object || need.token === Function) need.erased = 'type'
  return need
}
