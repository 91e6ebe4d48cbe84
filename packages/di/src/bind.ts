import type { Problem } from './errors.ts'
import { resolveForwardRef } from './libraries.ts'
import { constructorNeeds, listedNeeds, withUnlisted, type Need } from './needs.ts'
import { Binding, type Recipe } from './scope.ts'
import { lend } from './singletons.ts'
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

/** The token that a provider provides. */
export function tokenOf(provider: Provider): unknown {
  return resolveForwardRef(typeof provider === 'function' ? provider : provider?.provide)
}

/** Turns registrations into the nodes of a graph, and adds to `problems` what cannot be one. */
export function bindAll(registrations: Registration[], overrides: Registration[], problems: Problem[]): Binding[] {
  const replacements = groupByToken(overrides)
  const bindings: Binding[] = []
  for (const [token, all] of groupByToken(registrations)) {
    // An addon marks with `givesWay` a provider of a token that the app may well provide itself.
    const explicit =
      all.length > 1 ? all.filter(({ implied, provider }) => !implied && !Object(provider).givesWay) : all
    const group = explicit.length > 0 ? explicit : all
    const { lifetime } = group.find((entry) => entry.lifetime === 'service') ?? group[0]
    const replacement = replacements.get(token)?.map((entry) => ({ ...entry, lifetime }))
    for (const binding of bindGroup(token, replacement ?? group, problems)) bindings.push(binding)
  }
  return bindings
}

/** What has no token is a group of its own, under its registration. */
function groupByToken(registrations: Registration[]): Map<unknown, Registration[]> {
  const groups = new Map<unknown, Registration[]>()
  for (const registration of registrations) {
    const token = tokenOf(registration.provider) ?? registration
    const group = groups.get(token)
    if (group) group.push(registration)
    else groups.set(token, [registration])
  }
  return groups
}

/** The last provider of a token wins. Multi providers give a binding each, and then one for their list. */
function bindGroup(token: unknown, group: Registration[], problems: Problem[]): Binding[] {
  const multi = group.filter(({ provider }) => typeof provider === 'object' && provider?.multi)
  const last = group.at(-1)!
  const conflict = (message: string): void => {
    const fix = 'Register it in one way only.'
    problems.push({ code: 'DI_INVALID_PROVIDER', subject: nameOf(token), message, fix, site: last.site?.() })
  }

  if (multi.length === 0) {
    if (group.some(({ lifetime }) => lifetime !== last.lifetime)) conflict('It is both a singleton and a service.')
    return bind(token, last, problems)
  }
  if (multi.length < group.length) conflict('Some of its providers are multi and some are not.')
  const members = multi.flatMap((registration) => bind(token, registration, problems))
  const lifetime = members.some((member) => member.lifetime === 'service') ? 'service' : 'singleton'
  const list = new Binding(token, lifetime, { kind: 'given', make: (...values) => values }, [], last.site)
  list.dependencies = members
  return [...members, list]
}

/** Gives a provider's one binding, or none if it is not a provider. */
function bind(token: unknown, registration: Registration, problems: Problem[]): Binding[] {
  const { provider, lifetime, site } = registration
  const found = token === registration ? undefined : recipeOf(token, provider)
  if (found) return [new Binding(token, lifetime, found.recipe, found.needs, site)]
  problems.push({
    code: 'DI_INVALID_PROVIDER',
    subject: show(provider),
    message: 'This is not a provider. If something in it is undefined, do two files import each other?',
    fix: 'Give a class, or { provide } with one of useClass, useValue, useExisting and useFactory.',
    site: site?.(),
  })
  return []
}

function recipeOf(token: unknown, provider: Provider): { recipe: Recipe; needs?: Need[] } | undefined {
  if (typeof provider === 'function') return classRecipe(token)
  const built = 'useClass' in provider && classRecipe(resolveForwardRef(provider.useClass))
  if (built) return built
  if ('useValue' in provider) {
    lend(provider.useValue)
    return { recipe: { kind: 'given', make: () => provider.useValue } }
  }
  if ('useExisting' in provider) {
    return { recipe: { kind: 'given', make: (value) => value }, needs: listedNeeds([provider.useExisting]) }
  }
  if (!('useFactory' in provider) || typeof provider.useFactory !== 'function') return undefined
  const needs = withUnlisted(listedNeeds(provider.deps ?? []), provider.useFactory)
  return { recipe: { kind: 'factory', make: provider.useFactory }, needs }
}

function classRecipe(type: unknown): ReturnType<typeof recipeOf> {
  if (typeof type !== 'function' || !type.prototype) return undefined
  return { recipe: { kind: 'class', type: type as Class }, needs: constructorNeeds(type) }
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
