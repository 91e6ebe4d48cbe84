import type { Binding, Class, Registry } from '@ingress/di/internal'
import { describeMethods, hasAnnotations, type MethodDefinition, type MethodOwner } from './describe-methods.ts'

/** An annotated class that is no controller, with the methods to run on its instance. */
export interface ProvidedClass {
  type: Class
  methods: MethodDefinition[]
}

/** Finds the annotated classes among an app's providers and addons, so that each instance's methods are run once. */
export class ProvidedMethods {
  readonly #registry: Registry
  readonly #controllers: ReadonlySet<unknown>
  readonly #instances: Set<unknown>
  /** The container builds a class in the same way under every token, so the first stands for all. */
  readonly #classes = new Set<unknown>()

  /** The `controllers` and the `instances` that were found are those of a host and all its mounted apps. */
  constructor(registry: Registry, controllers: ReadonlySet<unknown>, instances: Set<unknown>) {
    this.#registry = registry
    this.#controllers = controllers
    this.#instances = instances
  }

  /** Those whose class is known before anything is built. */
  declared(addons: readonly object[]): ProvidedClass[] {
    return [
      ...this.#registry.bindings.flatMap((binding) => this.#declaredBy(binding)),
      ...addons.flatMap((addon) => this.#ofInstance(addon, { resolve: () => addon, needs: [], dependencies: [] })),
    ]
  }

  /** The singletons that factories made. Only the value can tell its class, or that another provider has it too. */
  built(): ProvidedClass[] {
    const singletons = this.#registry.bindings.filter(({ lifetime }) => lifetime === 'singleton')
    for (const { recipe, value } of singletons) if (recipe.kind === 'class') this.#instances.add(value)
    return singletons.flatMap((one) => (one.recipe.kind === 'factory' ? this.#ofInstance(one.value, one) : []))
  }

  #declaredBy(binding: Binding): ProvidedClass[] {
    const { recipe, lifetime, token, dependencies } = binding
    if (recipe.kind === 'class') return this.#ofClass(recipe.type, binding)
    if (recipe.kind === 'given' && dependencies.length === 0) return this.#ofInstance(recipe.make(), binding)
    if (recipe.kind !== 'factory' || lifetime === 'singleton' || !hasAnnotations(token)) return []
    // A factory that is given one of its own kind hands that on.
    const isAlias = dependencies.some(
      (one) => one?.recipe.kind === 'class' && one.recipe.type.prototype instanceof token,
    )
    return isAlias ? [] : this.#ofClass(token, binding)
  }

  #ofClass(type: Class, binding: Binding): ProvidedClass[] {
    if (this.#controllers.has(type) || this.#classes.has(type) || !hasAnnotations(type)) return []
    this.#classes.add(type)
    return [this.#describe(type, binding)]
  }

  #ofInstance(value: unknown, owner: MethodOwner): ProvidedClass[] {
    const type: unknown = Object.getPrototypeOf(Object(value))?.constructor
    if (type === Object || this.#controllers.has(type) || this.#instances.has(value) || !hasAnnotations(type)) return []
    this.#instances.add(value)
    return [this.#describe(type, owner)]
  }

  /** Where the instance stands in for a controller, what the controller declares is run as the controller's. */
  #describe(type: Class, owner: MethodOwner): ProvidedClass {
    const taken = new Set(
      [...this.#controllers]
        .filter((controller) => standsIn(owner, type, controller, this.#registry.find(controller)))
        .flatMap((controller) => describeMethods(controller as Class))
        .flatMap(({ methodAnnotations }) => methodAnnotations),
    )
    const methods = describeMethods(type).map((method) => ({
      ...method,
      methodAnnotations: method.methodAnnotations.filter((annotation) => !taken.has(annotation)),
      owner,
    }))
    return { type, methods }
  }
}

function standsIn(owner: MethodOwner, type: Class, controller: unknown, binding: Binding | undefined): boolean {
  if (!binding || typeof controller !== 'function' || !(type.prototype instanceof controller)) return false
  return binding === owner || (binding.recipe.kind !== 'class' && binding.dependencies.includes(owner as Binding))
}
