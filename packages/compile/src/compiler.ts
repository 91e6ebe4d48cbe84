import { resolve } from 'node:path'
import type { SourceFile } from 'typescript/ast'
import { API, type APIRequestGenerator, type Program } from 'typescript/sync'
import { compileFile, markMiddleware, type Compiled, type CompileOptions } from './compile-file.ts'
import { configOf, type Config } from './config.ts'
import { applied } from './emit/edits.ts'
import { assignsExports, formatOfScript, isCommonJsUnder } from './emit/format.ts'
import { importEdits, type Rewrite } from './emit/import-edits.ts'
import { mayDeclareGlobals } from './globals.ts'
import { isDeclaration, isInstalled, isSource, packageOf } from './paths.ts'
import { Project, type Import } from './project.ts'
import { withParsed } from './syntax.ts'

/** How many files share their round trips. The syntax trees of their output are all held at once. */
const BATCH = 256

/** TypeScript's compiler, which runs in a process of its own until `close`. */
export class Compiler {
  readonly #api = new API({ cwd: process.cwd() })
  readonly #listed = new WeakSet<Program>()
  readonly #projects = new Map<Config, Project>()

  projectOf(config: Config): Project {
    if (!this.#projects.has(config)) this.#projects.set(config, new Project(this.#api, config))
    return this.#projects.get(config)!
  }

  /** One file as JavaScript, with signatures on its classes. Its types are not checked. */
  compile(file: string, options: CompileOptions): Compiled {
    const project = this.projectOf(configOf(file))
    project.include(file, options.text)
    return this.#run(compileFile(project, file, options))
  }

  /** Many files, in far fewer round trips than one by one. Those that fail are left out, and `compile` says why. */
  compileAll(files: string[], options: CompileOptions): Map<string, Compiled> {
    const jobs = files.map((file) => ({ file, project: this.projectOf(configOf(file)) }))
    for (const { file, project } of jobs) project.include(file)
    const compiled = new Map<string, Compiled>()
    function* attempt({ file, project }: (typeof jobs)[number]): APIRequestGenerator<void> {
      try {
        compiled.set(file, yield* compileFile(project, file, options))
      } catch {
        // The file may never be loaded, and then its error is nobody's concern.
      }
    }
    for (let start = 0; start < jobs.length; start += BATCH) {
      this.#api.batch(...jobs.slice(start, start + BATCH).map(attempt))
    }
    return compiled
  }

  /** The other sources of its project that a file's static imports lead to. */
  loadedWith(file: string): string[] {
    const config = configOf(file)
    const project = this.projectOf(config)
    project.include(file)
    const isLoaded = ({ path, isErased, isExternal, isConditional }: Import): boolean =>
      !isErased && !isExternal && !isConditional && isSource(path!) && configOf(path!) === config
    return [...project.reachedFrom(file, project.checkerProgram(), isLoaded)].filter((other) => other !== file)
  }

  /** A text with marks on the middleware that awaits `next()`, or undefined if it has none. */
  markMiddleware(file: string, text: string): string | undefined {
    return this.#run(markMiddleware(this.#api, file, text))
  }

  /** A file's imports and its text as the compiler read it, if it is in a project that has been opened. */
  read(file: string, config: Config): { text: string; imports: Import[] } | undefined {
    const project = this.projectOf(config)
    const program = project.checkerProgram()
    const source = program.getSourceFile(file)
    return source && { text: source.text, imports: project.importsOf(file, program) }
  }

  /** A JavaScript file's text with its imports rewritten, or undefined if it is right as it is. */
  relink(file: string, rewrite: Rewrite): string | undefined {
    return this.#withScript(file, (source) => {
      const edits = importEdits(source, { imports: [], rewrite, isForNode: true })
      return edits.length > 0 ? applied(source.text, edits) : undefined
    })
  }

  /** The kind of module that a build makes of a file, or undefined for JavaScript that runs as either. */
  formatOf(file: string): string | undefined {
    if (!isSource(file)) return packageOf(file).type ?? this.#withScript(file, formatOfScript)
    const project = this.projectOf(configOf(file))
    if (isCommonJsUnder(project.options, file)) return 'commonjs'
    project.include(file)
    const source = project.checkerProgram().getSourceFile(file)
    return source && assignsExports(source) && this.compile(file, { use: 'build' }).isCommonJs ? 'commonjs' : 'module'
  }

  /** The files of a project that any of its sources may take types from: declarations, and what declares globals. Each is given once. */
  newSharedFiles(config: Config): string[] {
    const project = this.projectOf(config)
    const program = project.checkerProgram()
    if (this.#listed.has(program)) return []
    this.#listed.add(program)
    const all = program.getSourceFileNames().map((file) => resolve(file))
    const listed = new Set(project.files)
    const unlisted = all.filter((file) => isSource(file) && !listed.has(file) && !isInstalled(file))
    const globals = [...project.globals, ...unlisted.filter(mayDeclareGlobals)]
    const reached = globals.flatMap((file) => [file, ...project.reachedFrom(file, program)])
    return [...new Set([...all.filter(isDeclaration), ...reached])]
  }

  close(): void {
    this.#api.close()
  }

  #withScript<T>(file: string, read: (source: SourceFile) => T): T {
    return this.#run(withParsed(this.#api.createSourceFileFromFile.gen(file), read))
  }

  #run<T>(work: APIRequestGenerator<T>): T {
    const [result] = this.#api.batch<APIRequestGenerator[]>(work)
    return result
  }
}
