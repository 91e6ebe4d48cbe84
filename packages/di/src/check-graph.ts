import { missingProvider, type Finding, type Problem } from './errors.ts'
import type { Need } from './needs.ts'
import type { Binding } from './scope.ts'
import { nameOf } from './tokens.ts'

/** How many of those that need a provider are named before it. */
const MAX_CHAIN = 10

/**
 * Finds every mistake in a linked graph, and an order in which dependencies come first. An `excused` token is one that
 * something other than the container builds, so it is checked only if another provider needs it.
 */
export function checkGraph(bindings: Binding[], excused: Set<unknown>): { problems: Problem[]; order: Binding[] } {
  const dependants = new Map<Binding | undefined, Binding>()
  for (const binding of bindings) {
    for (const dependency of binding.dependencies) {
      if (!dependants.has(dependency)) dependants.set(dependency, binding)
    }
  }

  const problems: Problem[] = []
  for (const binding of bindings) {
    if (excused.has(binding.token) && !dependants.has(binding)) continue
    for (const [finding, ending] of findings(binding)) {
      const chain = new Set([binding])
      for (const link of chain) if (chain.size < MAX_CHAIN) chain.add(dependants.get(link) ?? link)
      const names = [...chain].map(({ name }) => name).toReversed()
      problems.push({ ...finding, subject: names.join(' -> ') + ending, site: binding.site?.() })
    }
  }
  const { order, cycles } = sort(bindings)
  return { problems: [...problems, ...cycles.flatMap(cycleProblems)], order }
}

/** What is wrong with one binding, each with the end of its chain. */
function* findings(binding: Binding): Generator<[Finding, string]> {
  const { recipe, lifetime } = binding
  const isAsync = recipe.kind === 'factory' && Object(recipe.make)[Symbol.toStringTag] === 'AsyncFunction'
  if (lifetime === 'service' && isAsync) {
    const message = `${binding.name} is a service with an async factory, so whoever asks would get a promise.`
    const fix = 'Make it a singleton, or a class with an async method. To inject a promise, drop `async`.'
    yield [{ code: 'DI_ASYNC_SERVICE', message, fix }, '']
  }
  for (const [index, need] of binding.needs.entries()) {
    const dependency = binding.dependencies[index]
    if (need.erased) {
      yield [noMetadata(binding, need), `, parameter ${index}`]
      if (need.erased === 'unemitted') return
    } else if (!dependency && !need.fallback) {
      const missing = missingProvider(need.token)
      const message = `${missing.message} ${binding.name} needs it as parameter ${index}.`
      yield [{ ...missing, message }, ` -> ${nameOf(need.token)}`]
    } else if (lifetime === 'singleton' && dependency?.lifetime === 'service') {
      const message = `${binding.name} is a singleton, so it would keep the first request's ${dependency.name} for ever.`
      const fix = `Make ${binding.name} a service, or pass the ${dependency.name} to its methods.`
      yield [{ code: 'DI_CAPTIVE', message, fix }, ` -> ${dependency.name}`]
    }
  }
}

function noMetadata({ recipe, name }: Binding, { erased, text }: Need): Finding {
  const code = 'DI_NO_METADATA'
  const owner = recipe.kind === 'class' ? nameOf(recipe.type) : name
  if (erased === 'type' && text !== undefined) {
    return {
      code,
      message: `This parameter of ${owner} is declared ${text}, which is not a class that its file can import.`,
      fix: 'Declare an exported class, or name a token with @Inject(token) or in `static inject = [...]`.',
    }
  }
  if (erased === 'type') {
    return {
      code,
      message: `The compiler emitted no class for this parameter of ${owner}: is its type an interface or a union, brought in by \`import type\`, or from a circular import?`,
      fix: 'Import the class as a value, or name the provider with @Inject(token) or @Inject(forwardRef(() => Class)).',
    }
  }
  if (erased === 'undefined') {
    return {
      code,
      message: `This dependency was undefined when ${owner} was defined: is there a circular import?`,
      fix: 'Break the circle of imports, or name it with forwardRef(() => Class).',
    }
  }
  if (recipe.kind !== 'class') {
    return {
      code,
      message: `The factory of ${name} takes more than its deps list.`,
      fix: 'List each argument in deps.',
    }
  }
  return {
    code,
    message: `No type was emitted for this parameter of ${owner}. A class needs a decorator for that, and esbuild, tsx and Node's type stripping emit none.`,
    fix: 'Add @Injectable() and run with `node --import ingress/register` (or tsc with emitDecoratorMetadata), or list each one in `static inject = [...]`.',
  }
}

function cycleProblems(cycle: Binding[]): Problem[] {
  const names = cycle.map(({ name }) => name)
  const problems: Problem[] = [
    {
      code: 'DI_CYCLE',
      subject: [...names, names[0]].join(' -> '),
      message: 'Each of these needs the next to be built first.',
      fix: 'Move what they share into a class of its own, or ask for one at call time with context.scope.get.',
      site: cycle[0].site?.(),
    },
  ]
  // Where the files import each other too, this names the import to remove.
  for (const [at, { needs, dependencies, site }] of cycle.entries()) {
    const index = dependencies.indexOf(cycle[(at + 1) % cycle.length])
    if (!needs[index]?.isLate) continue
    problems.push({
      code: 'DI_NO_METADATA',
      subject: `${names.slice(0, at + 1).join(' -> ')}, parameter ${index}`,
      message: `This dependency comes through a circular import, so it was undefined when ${names[at]} was defined.`,
      fix: 'Breaking the cycle here ends the circle of imports too.',
      site: site?.(),
    })
  }
  return problems
}

/** Depth first, on a stack of its own so that no chain is too long. */
function sort(bindings: Binding[]): { order: Binding[]; cycles: Binding[][] } {
  const done = new Set<Binding>()
  /** How many dependencies of each binding on the path have been entered. */
  const open = new Map<Binding, number>()
  const cycles: Binding[][] = []
  for (const root of bindings) {
    const path = done.has(root) ? [] : [root]
    while (path.length > 0) {
      const binding = path.at(-1)!
      const index = open.get(binding) ?? 0
      const next = binding.dependencies[index]
      open.set(binding, index + 1)
      if (index === binding.dependencies.length) done.add(path.pop()!)
      if (!next || done.has(next)) continue
      if (!open.has(next)) path.push(next)
      else if (binding.dependencies.indexOf(next) === index) cycles.push(path.slice(path.indexOf(next)))
    }
  }
  return { order: [...done], cycles }
}
