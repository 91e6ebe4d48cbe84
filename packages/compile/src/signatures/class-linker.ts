import { SyntaxKind, type ImportDeclaration, type Node } from 'typescript/ast'
import { SymbolFlags, type Checker, type Program, type Symbol } from 'typescript/sync'
import { checkerOf } from '../checker.ts'
import { breaksLoading } from '../circles.ts'
import { __pick } from '../emit/runtime.ts'
import { codeFileOf, isInstalled, isSource, packageOf, slashed } from '../paths.ts'
import type { Import, Project } from '../project.ts'
import { hasModifier, nameOf } from '../syntax.ts'

const MODULES = 'globalThis[globalThis.Symbol.for("ingress.modules")]'

/** The names that each module exports, by the id of what they name. */
const exportNames = new WeakMap<Symbol, Map<number, string>>()

/**
 * Finds the JavaScript by which one file can get at a class that its types mention, and the imports which that needs.
 * An import runs a module, so one is added only for a class that is `needed`.
 */
export class ClassLinker {
  readonly #checker: Checker
  /** By a package's specifier, or by a file's path. */
  readonly #added = new Map<string, { local: string; isFile: boolean }>()
  readonly #imported = new Map<number, string>()

  constructor(
    readonly project: Project,
    readonly program: Program,
    readonly file: string,
  ) {
    this.#checker = checkerOf(program)
  }

  /** An expression for a class, which is valid in the body of the class `from`. */
  expressionFor(type: Symbol, from: Node, needed: boolean): string | undefined {
    const symbol = this.#valueOf(type)
    const home = symbol.valueDeclaration
    if (!home) return undefined
    const isHere = home.path === from.getSourceFile().path
    const found = isHere ? this.#inScope(symbol, from) : (this.#imported.get(symbol.id) ?? this.#global(symbol))
    if (found || isHere || !needed) return found

    const imported = this.#fromSource(symbol) ?? this.#fromPackage(symbol)
    if (imported) this.#imported.set(symbol.id, imported)
    return imported
  }

  /** The statements that the expressions need. A file in a circle of imports also makes itself known. */
  statements(isCommonJs: boolean, specifierFor: (from: string, isFile: boolean) => string): string[] {
    const load = (local: string, specifier: string): string =>
      isCommonJs
        ? `var ${local} = require(${JSON.stringify(specifier)});`
        : `import * as ${local} from ${JSON.stringify(specifier)};`
    const lines = [...this.#added].map(([from, { local, isFile }]) => load(local, specifierFor(from, isFile)))
    if ([...this.#added.values()].some(({ isFile }) => !isFile)) lines.push(String(__pick))

    const hasClass = /\bclass\b/.test(this.program.getSourceFile(this.file)!.text)
    if (hasClass && this.project.reachedFrom(this.file, this.program).has(this.file)) {
      lines.push(load('__self', specifierFor(this.file, true)), `(${MODULES} ??= {})[${keyOf(this.file)}] = __self;`)
    }
    return lines
  }

  /** `const Name = class {}` is reached by its variable. */
  #valueOf(symbol: Symbol): Symbol {
    const holder =
      symbol.valueDeclaration?.kind === SyntaxKind.ClassExpression && symbol.valueDeclaration.resolve()?.parent
    return holder && holder.kind === SyntaxKind.VariableDeclaration
      ? (this.#checker.getSymbolOfNode(holder) ?? symbol)
      : symbol
  }

  #inScope(symbol: Symbol, from: Node): string | undefined {
    const declaration = symbol.valueDeclaration?.resolve()
    const name = nameOf(declaration)
    if (!name) return undefined
    const visible = this.#checker.resolveName(name, SymbolFlags.Value, from)
    const isIt = visible && this.#checker.getExportSymbolOfSymbol(visible).valueDeclaration?.resolve() === declaration
    if (isIt) return name
    const namespace = hasModifier(declaration, SyntaxKind.ExportKeyword) ? symbol.getParent() : undefined
    const outer = namespace && this.#inScope(namespace, from)
    return outer && `${outer}.${name}`
  }

  #global(symbol: Symbol): string | undefined {
    if (isSource(symbol.valueDeclaration!.path)) return undefined
    return this.#checker.resolveName(symbol.name, SymbolFlags.Value)?.id === symbol.id
      ? `globalThis.${symbol.name}`
      : undefined
  }

  /** Straight from the file that declares it, as a barrel would load much else. */
  #fromSource(symbol: Symbol): string | undefined {
    if (!isSource(symbol.valueDeclaration!.path)) return undefined
    const source = symbol.valueDeclaration!.resolve()!.getSourceFile()
    const own = [
      ...this.project.reachedFrom(this.file, this.program, (link) => !link.isExternal && !link.isConditional),
    ]
    const home = own.find((path) => this.program.getSourceFile(path) === source)
    const steps = home && !isInstalled(home) && this.#stepsTo(symbol, this.#checker.getSymbolOfSourceFile(home))
    if (!steps) return undefined

    // `import type` is how a circle of imports is broken, and a real import would close it again.
    const closesCircle = this.project.reachedFrom(home, this.program, ({ isErased }) => !isErased).has(this.file)
    const mustWait =
      (closesCircle && !this.#importsAsValue(symbol)) || breaksLoading(this.project, this.program, this.file, home)
    const module = mustWait ? `${MODULES}[${keyOf(home)}]` : this.#add(home, true)
    return module + steps.map((step) => `[${JSON.stringify(step)}]`).join('')
  }

  /** From a package that this file imports, or else one that the files behind its types do. */
  #fromPackage(symbol: Symbol): string | undefined {
    for (const file of [this.file, ...this.project.reachedFrom(this.file, this.program)]) {
      for (const link of this.project.importsOf(file, this.program)) {
        const isFile = !link.isExternal && !link.isConditional && /^[.#]/.test(link.specifier)
        if (isFile && (!link.path || isSource(link.path))) continue
        const [first, ...rest] = this.#stepsTo(symbol, this.#checker.getSymbolAtLocation(link.node)) ?? []
        if (first === undefined) continue
        const module = isFile ? this.#add(codeFileOf(link.path!), true) : this.#add(link.specifier, false)
        return [
          isFile ? `${module}[${JSON.stringify(first)}]` : `${__pick.name}(${module}, ${JSON.stringify(first)})`,
          ...rest,
        ].join('.')
      }
    }
    return undefined
  }

  /** The names that lead from a module to a symbol. */
  #stepsTo(symbol: Symbol, module: Symbol | undefined): string[] | undefined {
    if (!module) return undefined
    const name = this.#exportsOf(module).get(symbol.id)
    if (name !== undefined) return [name]
    const parent = symbol.getParent()
    const outer = parent && parent.id !== module.id ? this.#stepsTo(parent, module) : undefined
    return outer && [...outer, symbol.name]
  }

  #exportsOf(module: Symbol): Map<number, string> {
    if (!exportNames.has(module)) {
      const whole = [...module.getExports().values()].filter(({ name }) => name === 'export=')
      const all = [...whole, ...this.#checker.getExportsOfModule(module)]
      const aliases = all.filter(({ flags }) => flags & SymbolFlags.Alias)
      const targets = this.project.api.batch(...aliases.map((alias) => this.#checker.getAliasedSymbol.gen(alias)))
      const entries = all.map((symbol): [number, string] => [
        (targets[aliases.indexOf(symbol)] ?? symbol).id,
        symbol.name.replace('export=', 'default'),
      ])
      exportNames.set(module, new Map(entries))
    }
    return exportNames.get(module)!
  }

  #importsAsValue(symbol: Symbol): boolean {
    return this.project.importsOf(this.file, this.program).some((link) =>
      valueNamesOf(link).some((name) => {
        const alias = this.#checker.getSymbolAtLocation(name)
        return alias && this.#checker.getAliasedSymbol(alias).id === symbol.id
      }),
    )
  }

  #add(from: string, isFile: boolean): string {
    if (!this.#added.has(from)) this.#added.set(from, { local: `__module${this.#added.size}`, isFile })
    return this.#added.get(from)!.local
  }
}

function valueNamesOf({ node, isErased }: Import): Node[] {
  const clause = isErased ? undefined : (node.parent as ImportDeclaration).importClause
  const named = clause?.namedBindings?.kind === SyntaxKind.NamedImports ? clause.namedBindings.elements : []
  return [
    ...(clause?.name ? [clause.name] : []),
    ...named.filter(({ isTypeOnly }) => !isTypeOnly).map(({ name }) => name),
  ]
}

function keyOf(file: string): string {
  const { name = '', folder } = packageOf(file)
  return JSON.stringify(`${name}/${slashed(folder, file)}`)
}
