import { bind, Binding, tokenOf, type Registration } from './binding.ts'
import type { Problem } from './errors.ts'
import { nameOf } from './tokens.ts'

const TYPE_KEY = Symbol.for('ingress.type')

/** One container's bindings by token. What it lacks, it looks for in its parent. */
export class Registry {
  /** Every binding, with the members of multi providers. */
  readonly bindings: Binding[] = []
  readonly problems: Problem[] = []
  /** Runs once every singleton is built. If it throws, the start fails. */
  onBuilt: (() => void) | undefined
  readonly #byToken = new Map<unknown, Binding>()
  readonly #byType = new Map<string, unknown>()

  constructor(readonly parent?: Registry) {}

  find(token: unknown): Binding | undefined {
    return this.#byToken.get(token) ?? this.parent?.find(token)
  }

  /** The provided token whose value has this type, as the compile step has noted on it. */
  tokenOfType(typeKey: string): unknown {
    return this.#byType.get(typeKey) ?? this.parent?.tokenOfType(typeKey)
  }

  add(binding: Binding): void {
    const typeKey: string | undefined = Object(binding.token)[TYPE_KEY]
    if (typeKey) this.#byType.set(typeKey, binding.token)
    this.bindings.push(binding)
    this.#byToken.set(binding.token, binding)
  }

  /** Binds every registration, then points each need at the binding that meets it. */
  fill(registrations: Registration[], overrides: Registration[]): void {
    const replacements = groupByToken(overrides)
    for (const [token, all] of groupByToken(registrations)) {
      // An addon marks with `givesWay` a provider of a token that the app may well provide itself.
      const explicit = all.filter(({ implied, provider }) => !implied && !Object(provider).givesWay)
      const group = explicit.length > 0 ? explicit : all
      const { lifetime } = group.find((entry) => entry.lifetime === 'service') ?? group[0]
      this.#addGroup(token, replacements.get(token)?.map((entry) => ({ ...entry, lifetime })) ?? group)
    }
    for (const binding of this.bindings) {
      if (binding.needs.length > 0) binding.dependencies = binding.needs.map(({ token }) => this.find(token))
    }
  }

  #addGroup(token: unknown, group: Registration[]): void {
    const multi = group.filter(({ provider }) => typeof provider === 'object' && provider?.multi)
    const last = group[group.length - 1]
    const conflict = (message: string): void => {
      const fix = 'Register it in one way only.'
      this.problems.push({ code: 'DI_INVALID_PROVIDER', subject: nameOf(token), message, fix, site: last.site?.() })
    }

    if (multi.length === 0) {
      if (group.some(({ lifetime }) => lifetime !== last.lifetime)) conflict('It is both a singleton and a service.')
      for (const binding of this.#bindAll([last])) this.add(binding)
      return
    }
    if (multi.length < group.length) conflict('Some of its providers are multi and some are not.')
    const members = this.#bindAll(multi)
    const lifetime = members.some((member) => member.lifetime === 'service') ? 'service' : 'singleton'
    const list = new Binding(token, lifetime, { kind: 'given', make: (...values) => values }, [], last.site)
    list.dependencies = members
    this.bindings.push(...members)
    this.add(list)
  }

  #bindAll(registrations: Registration[]): Binding[] {
    return registrations.map(bind).filter((result): result is Binding => {
      if (!(result instanceof Binding)) this.problems.push(result)
      return result instanceof Binding
    })
  }
}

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
