import { isBuiltin } from 'node:module'
import { relative, resolve } from 'node:path'
import { NodeFlags, SyntaxKind, type ClassLikeDeclaration, type SourceFile } from 'typescript/ast'
import { API, type Diagnostic, type Program } from 'typescript/sync'
import { importsToDrop } from './circles.ts'
import { configOf, type Config } from './config.ts'
import { misreadDecorators } from './decorators.ts'
import { mayCallNext } from './emit/awaits-next.ts'
import { applied } from './emit/edits.ts'
import { finish } from './emit/finish.ts'
import { assignsExports, formatOfScript, isCommonJsUnder } from './emit/format.ts'
import { importEdits, type ImportChanges, type Rewrite } from './emit/import-edits.ts'
import { withMarks } from './emit/mark-middleware.ts'
import { mayDeclareGlobals } from './globals.ts'
import { emitOptions } from './options.ts'
import { isDeclaration, isInstalled, isSource, packageOf } from './paths.ts'
import { Project, type Import } from './project.ts'
import { describeClasses } from './signatures/describe-class.ts'
import { Reach } from './signatures/reach.ts'
import { tokensIn } from './signatures/tokens.ts'
import { findAll, hasParameterDecorator, isClass, isDecorated, nameOf } from './syntax.ts'

export interface CompileOptions {
  /** What the code is for. A build writes the kind of module that the project asks for, and the others an ES module. */
  use: 'loader' | 'build' | 'vite'
  /** The file's text, where it is not what is on the disk. */
  text?: string
  /** Gives the specifier to write for an import of one of the project's files. */
  rewrite?: Rewrite
}

export interface Compiled {
  code: string
  map: Record<string, unknown>
  isCommonJs: boolean
  /** Something that it mentions was not found, and may be there next time. */
  isIncomplete: boolean
  warnings: string[]
}

const AS_NODE_DOES = { module: 'nodenext', moduleResolution: undefined }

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
  compile(file: string, { use, text, rewrite }: CompileOptions): Compiled {
    const project = this.projectOf(configOf(file))
    project.include(file, text)
    const program = checkerProgram(project)
    const source = program.getSourceFile(file)
    if (!source) throw new Error(`The compiler cannot read ${file}.`)
    const mistakes = program.getSyntacticDiagnostics(file)
    if (mistakes.length > 0) throw new SyntaxError(mistakes.map(describeDiagnostic).join('\n'))

    const classes = classesIn(source)
    const legacy = needsLegacyDecorators(project, source, classes)
    const reach = new Reach(project, program, file)
    const { described, hasUnresolved } = describeClasses(classes, { project, program, reach, standard: !legacy })

    const tokens = tokensIn(source, program.getProject().checker)

    const isCts = file.endsWith('.cts')
    const needsFormat = isCts && (use !== 'build' || project.options.module === 'preserve')
    const own = needsFormat ? { ...project.options, ...AS_NODE_DOES } : project.options
    const options = emitOptions(own, { legacy, asModule: !isCts && use !== 'build' })
    if (use === 'build') options.rewriteRelativeImportExtensions = own.rewriteRelativeImportExtensions
    // Spelled as `checkerProgram` spells them, equal options share its program.
    const emitter = isStrictAboutNull(options)
      ? project.program({ ...options, strictNullChecks: true })
      : project.program(options)
    const outputs = [...emitter.getJavaScriptEmit([file]).outputFiles]
    const [code, map] = [false, true].map(
      (isMap) => outputs.find(([name]) => name.endsWith('.map') === isMap)?.[1].text,
    )
    if (code === undefined || map === undefined) throw new Error(`The compiler wrote nothing for ${file}.`)

    const imports = project.importsOf(file, program)
    const changes: ImportChanges = {
      imports,
      rewrite,
      isForNode: use !== 'vite',
      dropped: legacy && described.size > 0 ? importsToDrop(project, program, file) : undefined,
      ...(use === 'loader' && commonJsHabits(project, program, file)),
    }
    const asCommonJs = isCommonJsUnder(options, file)
    const additions = { ...changes, file, source, classes, described, reach, tokens, asCommonJs }
    const finished = finish(this.#api, code, additions)
    return {
      code: this.markMiddleware(`${file}.js`, finished.code, classes) ?? finished.code,
      isCommonJs: finished.isCommonJs,
      warnings: use === 'build' ? [] : decoratorWarnings(project, file, classes),
      map: JSON.parse(map),
      isIncomplete: hasUnresolved || imports.some(({ path, specifier }) => !path && /^[.#]/.test(specifier)),
    }
  }

  /** A text with marks on the middleware that awaits `next()`, or undefined if it has none. No program is needed. */
  markMiddleware(file: string, text: string, classes: ClassLikeDeclaration[] = []): string | undefined {
    if (!mayCallNext(text)) return undefined
    const decorated = classes.flatMap(({ members }) => members.filter(isDecorated).map(nameOf))
    const retained = this.#api.createSourceFile(file, text)
    try {
      return withMarks(retained.sourceFile, decorated)
    } finally {
      retained.dispose()
    }
  }

  /** A file's imports and its text as the compiler read it, if it is in a project that has been opened. */
  read(file: string, config: Config): { text: string; imports: Import[] } | undefined {
    const project = this.projectOf(config)
    const program = checkerProgram(project)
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
    const source = checkerProgram(project).getSourceFile(file)
    return source && assignsExports(source) && this.compile(file, { use: 'build' }).isCommonJs ? 'commonjs' : 'module'
  }

  /** The files of a project that any of its sources may take types from: declarations, and what declares globals. Each is given once. */
  newSharedFiles(config: Config): string[] {
    const project = this.projectOf(config)
    const program = checkerProgram(project)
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
    const retained = this.#api.createSourceFileFromFile(file)
    try {
      return read(retained.sourceFile)
    } finally {
      retained.dispose()
    }
  }
}

/** What a file that was written for CommonJS needs, in order to run as an ES module. */
function commonJsHabits(project: Project, program: Program, file: string): Pick<ImportChanges, 'interop' | 'required'> {
  const interop = new Set<string>()
  const required = new Map<string, boolean>()
  const isCommonJs = isCommonJsUnder(project.options, file)
  for (const { specifier, node, path } of project.importsOf(file, program)) {
    const source = path && isSource(path) ? program.getSourceFile(path) : undefined
    const givesOneValue = source !== undefined && (path!.endsWith('.cts') || assignsExports(source))
    if (source && node.parent.kind === SyntaxKind.ExternalModuleReference) required.set(specifier, givesOneValue)
    const mayBeCommonJs = source
      ? path!.endsWith('.cts')
      : !isBuiltin(specifier) && !/^ingress($|\/)|\.json$/.test(specifier)
    if (isCommonJs && mayBeCommonJs) interop.add(specifier)
  }
  return { interop, required }
}

/** Says so where ingress, and not the tsconfig, chose legacy decorators for a file that has standard ones. */
export function decoratorWarnings(project: Project, file: string, known?: ClassLikeDeclaration[]): string[] {
  const asked = project.config.json.compilerOptions?.experimentalDecorators
  if (asked) return []
  const program = checkerProgram(project)
  const source = program.getSourceFile(file)!
  const classes = known ?? classesIn(source)
  if (!needsLegacyDecorators(project, source, classes)) return []
  const reason =
    asked === false
      ? 'A parameter decorator or an import of class-validator makes this file legacy, whatever "experimentalDecorators" says. Move one kind to another file.'
      : 'Set "experimentalDecorators": false in tsconfig.json.'
  return misreadDecorators(classes, project.importsOf(file, program), program.getProject().checker, reason)
}

/** Signatures need `null` and `undefined` kept apart, whatever the project says. */
export function checkerProgram(project: Project): Program {
  const options = emitOptions(project.options, { legacy: project.options.experimentalDecorators, asModule: true })
  return project.program({ ...options, strictNullChecks: true })
}

export function classesIn(source: SourceFile): ClassLikeDeclaration[] {
  return /\bclass\b/.test(source.text)
    ? findAll(source, (node) => isClass(node) && !(node.flags & NodeFlags.Ambient))
    : []
}

/** Standard decorators cannot stand on a parameter, and class-validator's are legacy ones only. */
export function needsLegacyDecorators(project: Project, source: SourceFile, classes: ClassLikeDeclaration[]): boolean {
  return (
    project.options.experimentalDecorators ||
    classes.some(({ members }) => members.some(hasParameterDecorator)) ||
    specifiersIn(source).some((specifier) => /^class-(validator|transformer)$/.test(specifier))
  )
}

export function describeDiagnostic({ fileName, startPosition: at, text, code, messageChain = [] }: Diagnostic): string {
  const place = fileName ? `${relative('.', fileName)}${at ? `:${at.line + 1}:${at.character + 1}` : ''}: ` : ''
  const reasons = (chain: readonly Diagnostic[], indent: string): string[] =>
    chain.flatMap((link) => [indent + link.text, ...reasons(link.messageChain ?? [], `${indent}  `)])
  return [`${place}${text} (TS${code})`, ...reasons(messageChain, '  ')].join('\n')
}

function specifiersIn(source: SourceFile): string[] {
  return source.imports.map((node) => (node as { text?: string }).text ?? '')
}

function isStrictAboutNull({ strictNullChecks, strict }: Record<string, unknown>): boolean {
  return Boolean(strictNullChecks ?? strict ?? true)
}
