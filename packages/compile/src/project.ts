import { readdirSync, readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { SyntaxKind, type ImportDeclaration, type Node, type StringLiteral } from 'typescript/ast'
import { all, type API, type APIRequestGenerator, type Program } from 'typescript/sync'
import type { Config } from './config.ts'
import { globalsOf } from './globals.ts'
import { emitOptions, ownOptions, type Options } from './options.ts'
import { conditionalTargetOf } from './package-maps.ts'
import { isDeclaration, isInstalled, isSource } from './paths.ts'

/** One import of a file. */
export interface Import {
  specifier: string
  node: StringLiteral
  /** The file that the checker takes it to mean. */
  path: string | undefined
  /** It names a package. */
  isExternal: boolean
  /** It names another project's output, and `path` is that project's source. */
  isRedirected: boolean
  /** Node's conditions decide which file it means, so `path` gives only its types. */
  isConditional: boolean
  /** It leaves nothing behind at run time, or nothing that runs with the file. */
  isErased: boolean
}

/** Turns `Int`, `Uuid` and the source markers into tagged types. See `ForCompileStep`. */
const SWITCH = 'declare var __ingressCompileStep: true'

/** One project in the compiler. It makes a program for each set of options that is asked for. */
export class Project {
  readonly options: Options
  /** The files that the tsconfig includes. */
  readonly files: string[]
  /** The files that any other may take types from without importing them. */
  readonly globals: readonly string[]
  readonly #references: Parameters<API['createProgram']>[2]
  readonly #roots: Set<string>
  readonly #overlay = new Map<string, string>()
  readonly #programs = new Map<string, Program>()
  readonly #imports = new Map<string, Import[]>()
  #checkerProgram: Program | undefined

  constructor(
    readonly api: API,
    readonly config: Config,
  ) {
    this.options = ownOptions(config)
    const parsed = config.path ? this.#parse({ ...config.json, compilerOptions: this.options }) : undefined
    this.files = parsed?.fileNames.map((file) => resolve(file)) ?? []
    this.#references = { projectReferences: parsed?.projectReferences }
    this.globals = globalsOf(config).filter((file) => this.files.includes(file))
    this.#roots = new Set(this.globals)
  }

  /** Makes sure that programs hold a file as one of their own. With `text`, that stands for what is on the disk. */
  include(file: string, text?: string): void {
    const [program] = this.#programs.values()
    const known = program?.getSourceFile(file)
    const isCurrent = text === undefined || text === (known?.text ?? readFileSync(file, 'utf8'))
    if (known && isCurrent && (this.#roots.has(file) || !program.isSourceFileFromExternalLibrary(known))) return
    if (!isCurrent) this.#overlay.set(file, text)
    // Files that nothing imports come one after another, as from discover(), and each new program costs as much as many files.
    if (program && !isInstalled(file))
      for (const other of this.config.path ? this.files : sourcesIn(dirname(file))) this.#roots.add(other)
    this.#roots.add(file)
    this.#forgetPrograms()
  }

  /** Makes programs hold all these files. */
  includeAll(files: string[]): void {
    for (const file of files) this.#roots.add(file)
    this.#forgetPrograms()
  }

  /** The program for some options. With `isTagged`, it sees the tags that signatures are read from. */
  program(options: Options, isTagged = true): Program {
    const key = JSON.stringify([options, isTagged])
    if (!this.#programs.has(key)) {
      const switchFile = join(this.config.folder, '__ingress-compile-step.d.ts')
      const rootFiles = [...this.#roots, ...(isTagged ? [switchFile] : [])]
      const compilerOptions = this.#parse({ compilerOptions: options, files: [] }).options
      const snapshot = this.api.createSnapshot({
        fileSystem: { kind: 'layer', files: { ...Object.fromEntries(this.#overlay), [switchFile]: SWITCH } },
        createPrograms: [{ rootFiles, compilerOptions, options: this.#references }],
      })
      this.#programs.set(key, snapshot.operation.createdPrograms[0])
    }
    return this.#programs.get(key)!
  }

  /** The program that types are read from. Signatures need `null` and `undefined` kept apart, whatever the project says. */
  checkerProgram(): Program {
    this.#checkerProgram ??= this.program({
      ...emitOptions(this.options, { legacy: this.options.experimentalDecorators, asModule: true }),
      strictNullChecks: true,
    })
    return this.#checkerProgram
  }

  importsOf(file: string, program: Program): Import[] {
    this.#readImports([file], program)
    return this.#imports.get(file)!
  }

  /** The source files that a file's imports lead to, however indirectly. It is among them only if it is in a circle. */
  reachedFrom(file: string, program: Program, follows: (link: Import) => boolean = () => true): Set<string> {
    const reached = new Set<string>()
    // The files of one level are read together.
    let level = [file]
    while (level.length > 0) {
      this.#readImports(level, program)
      const links = level.flatMap((from) => this.#imports.get(from)!)
      level = []
      for (const link of links) {
        if (!link.path || reached.has(link.path) || isDeclaration(link.path) || !follows(link)) continue
        reached.add(link.path)
        level.push(link.path)
      }
    }
    return reached
  }

  #forgetPrograms(): void {
    this.#programs.clear()
    this.#checkerProgram = undefined
    this.#imports.clear()
  }

  #parse(json: object): ReturnType<API['parseJsonConfigFileContent']> {
    return this.api.parseJsonConfigFileContent(json, { configDirectory: this.config.folder })
  }

  #readImports(files: string[], program: Program): void {
    const unread = files.filter((file) => !this.#imports.has(file))
    if (unread.length === 0) return
    const found = this.api.batch(...unread.map((file) => this.#resolveImports(file, program)))
    for (const [index, file] of unread.entries()) this.#imports.set(file, found[index])
  }

  *#resolveImports(file: string, program: Program): APIRequestGenerator<Import[]> {
    if (isDeclaration(file)) return []
    // The program keeps the second answer, which `include` will want.
    const [source] = yield* all(program.getSourceFile.gen(file), program.getSourceFileMetadata.gen(file))
    if (!source) return []
    // The compiler adds imports of its own, such as that of the JSX runtime, which stand nowhere in the file.
    const nodes = source.imports.filter(({ pos }) => pos >= 0) as StringLiteral[]
    const resolved = yield* all(...nodes.map((node) => program.getResolvedModuleFromModuleSpecifier.gen(node)))
    return nodes.map((node, index) => {
      const { resolvedFileName: found, isExternalLibraryImport: isExternal = false } = resolved[index] ?? {}
      const mayRedirect = found && isDeclaration(found) && !isInstalled(found) && this.config.json.references
      const actual = mayRedirect
        ? program.getProject().checker.getSymbolAtLocation(node)?.valueDeclaration?.resolve()?.getSourceFile().fileName
        : found
      const path = actual ?? found
      return {
        specifier: node.text,
        node,
        path: path && resolve(path),
        isExternal,
        isRedirected: path !== found,
        isConditional: conditionalTargetOf(node.text, resolve(source.fileName), path && resolve(path)) !== undefined,
        isErased: isErased(node.parent),
      }
    })
  }
}

function isErased(statement: Node): boolean {
  if (statement.kind === SyntaxKind.ExportDeclaration) return (statement as Node & { isTypeOnly: boolean }).isTypeOnly
  if (statement.kind !== SyntaxKind.ImportDeclaration) return statement.kind !== SyntaxKind.ExternalModuleReference
  const clause = (statement as ImportDeclaration).importClause
  const named =
    clause?.namedBindings?.kind === SyntaxKind.NamedImports && !clause.name ? clause.namedBindings.elements : undefined
  return (
    clause?.phaseModifier === SyntaxKind.TypeKeyword ||
    Boolean(named?.length && named.every(({ isTypeOnly }) => isTypeOnly))
  )
}

/** The source files in a folder and below it, less tests and what is installed or hidden. */
export function sourcesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    if (/^\.|^node_modules$|\.(test|spec)\.\w+$/.test(entry.name)) return []
    const path = join(folder, entry.name)
    if (entry.isDirectory()) return sourcesIn(path)
    return isSource(path) ? [path] : []
  })
}
