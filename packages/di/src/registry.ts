import { bindAll, tokenOf, type Registration } from './bind.ts'
import { checkGraph } from './check-graph.ts'
import { IngressError, type Problem } from './errors.ts'
import { Binding, OWNER_SLOT, Scope, type OnDisposeError, type Providers } from './scope.ts'
import type { Singletons } from './singletons.ts'
import { nameOf } from './tokens.ts'

const TYPE_KEY = Symbol.for('ingress.type')

/** One container's providers, and the graph that they were last linked into. What it lacks, it looks for in its parent. */
export class Registry implements Providers {
  readonly registrations: Registration[] = []
  readonly overrides: Registration[] = []
  /** Every binding, with the members of multi providers. */
  bindings: Binding[] = []
  /** Runs once every singleton is built. If it throws, the start fails. */
  onBuilt: (() => void) | undefined
  /** Those of the outermost container, which starts and stops them all. */
  singletons: Singletons
  /** The container's own providers, which have no site. Any registration replaces them. */
  readonly #builtIn: Binding[]
  readonly #children: Registry[] = []
  #parent: Registry | undefined
  #problems: Problem[] = []
  #order: Binding[] = []
  #byToken = new Map<unknown, Binding>()
  #byType: Map<unknown, unknown> | undefined

  constructor(
    container: Binding,
    readonly onDisposeError: OnDisposeError,
    singletons: Singletons,
  ) {
    const make = (root: Scope): Scope => (this.#parent ? new Scope(this, undefined, root) : root)
    this.#builtIn = [container, new Binding(Scope, 'service', { kind: 'scoped', make })]
    this.singletons = singletons
  }

  get root(): Registry {
    return this.#parent?.root ?? this
  }

  /** This registry and all that are mounted in it. */
  get family(): Registry[] {
    return [this, ...this.#children.flatMap((child) => child.family)]
  }

  find(token: unknown): Binding | undefined {
    return this.#byToken.get(token) ?? this.#parent?.find(token)
  }

  /** The provided token whose value has this type, as the compile step has noted on it. */
  tokenOfType(typeKey: string): unknown {
    this.#byType ??= new Map(this.bindings.map(({ token }) => [Object(token)[TYPE_KEY], token]))
    return this.#byType.get(typeKey) ?? this.#parent?.tokenOfType(typeKey)
  }

  /** Provides what a scope was made for as a service. `absent` is the message for a scope that has no owner. */
  provideOwner(token: unknown, absent: string): void {
    const make = (): never => {
      throw new IngressError('DI_NO_SCOPE', absent)
    }
    const binding = new Binding(token, 'service', { kind: 'scoped', make })
    binding.slot = OWNER_SLOT
    this.#builtIn.push(binding)
  }

  /** Makes another registry see this one's providers, and start and stop with it. */
  adopt(child: Registry): void {
    child.#parent = this
    this.#children.push(child)
    for (const member of child.family) member.singletons = this.singletons
  }

  /** Turns the registrations of this registry and its children into a graph. Builds nothing. */
  link(inherited: Registration[] = []): void {
    const overrides = [...inherited, ...this.overrides]
    this.#problems = []
    this.bindings = [...this.#builtIn, ...bindAll(this.registrations, overrides, this.#problems)]
    // The list of a multi provider comes after its members, and so has their token.
    this.#byToken = new Map(this.bindings.map((binding) => [binding.token, binding]))
    this.#byType = undefined
    for (const binding of this.bindings) {
      binding.family = this.singletons
      if (binding.needs.length > 0) binding.dependencies = binding.needs.map(({ token }) => this.find(token))
    }
    for (const child of this.#children) child.link(overrides)
  }

  /** Checks what was linked, passing over the excused tokens unless something needs them. */
  check(excused: Set<unknown> = new Set()): Problem[] {
    const { family } = this
    const bindings = family.flatMap((member) => member.bindings)
    const { problems, order } = checkGraph(bindings, excused)
    this.#order = order
    return [...family.flatMap((member) => [...member.#problems, ...member.#idleOverrides()]), ...problems]
  }

  /** Builds the singletons of the graph that was checked. */
  build(): Promise<void> {
    return this.singletons.start(this.#order, () => this.family.forEach((member) => member.onBuilt?.()))
  }

  #idleOverrides(): Problem[] {
    const isProvided = (token: unknown): boolean =>
      this.family.some(({ registrations }) => registrations.some(({ provider }) => tokenOf(provider) === token))
    return this.overrides
      .filter(({ provider }) => !isProvided(tokenOf(provider)))
      .map(({ provider, site }) => ({
        code: 'DI_MISSING_PROVIDER',
        subject: nameOf(tokenOf(provider)),
        message: 'It is overridden, but nobody provides it.',
        fix: 'Override the token that the app registers.',
        site: site?.(),
      }))
  }
}
