import { relative } from 'node:path'
import { NodeFlags, type ClassLikeDeclaration, type SourceFile } from 'typescript/ast'
import { API, type Diagnostic, type Program } from 'typescript/sync'
import { configOf, type Config } from './config.ts'
import { finish, type Rewrite } from './finish.ts'
import { emitOptions } from './options.ts'
import { isDeclaration } from './paths.ts'
import { Project, type Import } from './project.ts'
import { describeClasses } from './signatures/describe-class.ts'
import { Reach } from './signatures/reach.ts'
import { findAll, hasParameterDecorator, isClass } from './syntax.ts'

export interface CompileOptions {
  /** The file's text, where it is not what is on the disk. */
  text?: string
  /** Writes the kind of module that the project asks for, and not always an ES module. */
  keepsFormat?: boolean
  /** Gives the specifier to write for an import of one of the project's files. */
  rewrite?: Rewrite
}

export interface Compiled {
  code: string
  map: Record<string, unknown>
  isCommonJs: boolean
  /** Something that it mentions was not found, and may be there next time. */
  isIncomplete: boolean
}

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
  compile(file: string, { text, keepsFormat = false, rewrite }: CompileOptions = {}): Compiled {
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

    const own =
      file.endsWith('.cts') && !keepsFormat
        ? { ...project.options, module: 'nodenext', moduleResolution: undefined }
        : project.options
    const options = emitOptions(own, { legacy, asModule: own === project.options && !keepsFormat })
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
    return {
      ...finish(this.#api, code, { file, classes, described, reach, imports, rewrite }),
      map: JSON.parse(map),
      isIncomplete: hasUnresolved || imports.some(({ path, specifier }) => !path && /^[.#]/.test(specifier)),
    }
  }

  /** A file's imports and its text as the compiler read it, if it is in a project that has been opened. */
  read(file: string, config: Config): { text: string; imports: Import[] } | undefined {
    const project = this.projectOf(config)
    const program = checkerProgram(project)
    const source = program.getSourceFile(file)
    return source && { text: source.text, imports: project.importsOf(file, program) }
  }

  /** What a JavaScript file imports. */
  specifiersOf(file: string): string[] {
    const retained = this.#api.createSourceFileFromFile(file)
    const specifiers = specifiersIn(retained.sourceFile)
    retained.dispose()
    return specifiers
  }

  /** The files of a project that any of its sources may take types from: declarations, and what declares globals. Each is given once. */
  newSharedFiles(config: Config): string[] {
    const project = this.projectOf(config)
    const program = checkerProgram(project)
    if (this.#listed.has(program)) return []
    this.#listed.add(program)
    const reached = project.globals.flatMap((file) => [file, ...project.reachedFrom(file, program)])
    return [...new Set([...program.getSourceFileNames().filter(isDeclaration), ...reached])]
  }

  close(): void {
    this.#api.close()
  }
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
