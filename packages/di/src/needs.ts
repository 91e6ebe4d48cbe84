import { Optional as OwnOptional } from './decorators.ts'
import { Inject, Optional, resolveForwardRef } from './libraries.ts'
import { signaturesOf, type ConstructorParameter } from './signatures.ts'
import { defaultedParameters, forwardsArguments, isClass, parametersOf } from './source-text/parameters.ts'
import { constructorsOf, prototypesOf } from './tokens.ts'

type Listing = Function & { inject: unknown[] }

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

/** The needs named by a `deps` or `static inject` list, whose entries are tokens or `[new Optional(), token]`. */
export function listedNeeds(list: readonly unknown[]): Need[] {
  return list.map((entry) => needFrom(Array.isArray(entry) ? entry : [entry]))
}

/** The needs of a class's constructor, which may be an inherited one, or one that a decorator has wrapped. */
export function constructorNeeds(type: Function): Need[] {
  // The nearest class's view of an inherited constructor is the one that has its type arguments.
  let typed: ConstructorParameter[] | undefined
  for (const prototype of prototypesOf(type)) {
    const owners = constructorsOf(type, prototype)
    const signatures = signaturesOf(prototype)
    typed ??= signatures?.parameters
    const [owner] = owners
    const listing = owners.findLast((one) => Object.hasOwn(one, 'inject') && Array.isArray((one as Listing).inject))
    if (listing) {
      const listed = listedNeeds((listing as Listing).inject)
      const unlisted = typed?.slice(listed.length, owner.length).map((parameter) => typedNeed(parameter)) ?? []
      return withUnlisted([...listed, ...unlisted], owner)
    }

    const types = metadataOf(owners, 'design:paramtypes')
    const marks = metadataOf(owners, 'parameters')
    if (!owner || (signatures ? !signatures.ownsConstructor : forwardsArguments(owner, types))) continue
    if (typed) return typed.map((parameter, index) => typedNeed(parameter, types, marks?.[index], index))
    if (types || marks) return declaredNeeds(owner, types, marks ?? [])
    // An old-style or native base, such as EventEmitter or Map, takes options and not dependencies.
    if (prototype !== type.prototype && !isClass(owner)) break
    if (parametersOf(owner)) return declaredNeeds(owner, undefined, [])
  }
  return []
}

function metadataOf(owners: Function[], key: string): any[] | undefined {
  return owners.map((owner) => Reflect.getOwnMetadata(key, owner)).find(Boolean)
}

/** Adds a need for each parameter that a list leaves out, so that it is reported and not passed as undefined. */
export function withUnlisted(needs: Need[], fn: Function): Need[] {
  while (needs.length < fn.length) needs.push({ token: undefined, erased: 'unemitted' })
  return needs
}

function typedNeed(
  { text, load, isInject, absent }: ConstructorParameter,
  types?: unknown[],
  marks?: unknown[] | null,
  index = 0,
): Need {
  const need = needFrom([load?.() ?? (isInject ? undefined : types?.[index]) ?? Object, ...(marks ?? [])])
  const isLate = !isInject && types !== undefined && types[index] === undefined
  if (!absent) return Object.assign(need, { text, isLate })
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
    if (part === Optional || part === OwnOptional || part instanceof Optional) need.fallback = { value: null }
    else need.token = resolveForwardRef(part instanceof Inject ? part.token : part)
  }
  if (need.token === undefined || need.token === null) need.erased = 'undefined'
  else if (need.token === Object || need.token === Function) need.erased = 'type'
  return need
}
