import { resolveForwardRef } from 'injection-js'
import { lend } from './dispose.ts'
import type { Problem } from './errors.ts'
import { constructorNeeds, listedNeeds, withUnlisted, type Need } from './needs.ts'
import type { Resolver } from './scope.ts'
import type { Site } from './site.ts'
import { nameOf, type Class, type Lifetime, type Provider } from './tokens.ts'

/** A provider as it was handed to a container. */
export interface Registration {
  provider: Provider
  lifetime: Lifetime
  site?: Site
  /** Gives way to any other provider of its token, as a controller's own registration does. */
  implied?: boolean
}

/** How a value is made. Only classes and factories make something that the container must dispose. */
type Recipe =
  | { kind: 'class'; type: Class }
  | { kind: 'factory' | 'given'; make: (...args: unknown[]) => unknown }
  | { kind: 'scoped'; make: Resolver }

/** One node of the dependency graph. */
export class Binding {
  /** The binding behind each need, filled in when the graph is linked. */
  dependencies: (Binding | undefined)[] = []
  resolve!: Resolver

  constructor(
    readonly token: unknown,
    readonly lifetime: Lifetime,
    readonly recipe: Recipe,
    readonly needs: Need[] = [],
    readonly site?: Site,
  ) {}

  get name(): string {
    return nameOf(this.token)
  }
}

/** The token that a provider provides. */
export function tokenOf(provider: Provider): unknown {
  return resolveForwardRef(typeof provider === 'function' ? provider : provider?.provide)
}

/** Turns a provider into a node of the graph, or says why it is not a provider. */
export function bind({ provider, lifetime, site }: Registration): Binding | Problem {
  const token = tokenOf(provider)
  const binding = (recipe: Recipe, needs?: Need[]): Binding => new Binding(token, lifetime, recipe, needs, site)

  if (token !== undefined && token !== null) {
    const recipe = typeof provider === 'function' ? { useClass: token } : provider
    const type: unknown = 'useClass' in recipe && resolveForwardRef(recipe.useClass)
    if (typeof type === 'function' && type.prototype) {
      return binding({ kind: 'class', type: type as Class }, constructorNeeds(type))
    }
    if ('useValue' in recipe) {
      lend(recipe.useValue)
      return binding({ kind: 'given', make: () => recipe.useValue })
    }
    if ('useExisting' in recipe) {
      return binding({ kind: 'given', make: (value) => value }, listedNeeds([recipe.useExisting]))
    }
    if ('useFactory' in recipe && typeof recipe.useFactory === 'function') {
      const needs = withUnlisted(listedNeeds(recipe.deps ?? []), recipe.useFactory)
      return binding({ kind: 'factory', make: recipe.useFactory }, needs)
    }
  }
  return {
    code: 'DI_INVALID_PROVIDER',
    subject: show(provider),
    message: 'This is not a provider. If something in it is undefined, do two files import each other?',
    fix: 'Give a class, or { provide } with one of useClass, useValue, useExisting and useFactory.',
    site: site?.(),
  }
}

/** A value that is no provider, on one line and one level deep. */
function show(value: unknown, isTop = true): string {
  if (typeof value === 'function') return value.name || '(anonymous function)'
  if (typeof value !== 'object' || value === null) return typeof value === 'string' ? `'${value}'` : String(value)
  if (!isTop) return Array.isArray(value) ? '[…]' : '{…}'
  if (Array.isArray(value)) return `[ ${value.map((item) => show(item, false)).join(', ')} ]`
  const members = Object.entries(value).map(([key, member]) => `${key}: ${show(member, false)}`)
  const kind = value.constructor?.name ?? 'Object'
  return `${kind === 'Object' ? '' : `${kind} `}{ ${members.join(', ')} }`
}
