// One file's way through the compile step. It yields its questions to the compiler, so that many files can share a round trip.
import { isBuiltin } from 'node:module'
import { SyntaxKind, type ClassLikeDeclaration } from 'typescript/ast'
import { all, type API, type APIRequestGenerator, type Program } from 'typescript/sync'
import { checkerOf } from './checker.ts'
import { importsToDrop } from './circles.ts'
import { decoratorWarnings, needsLegacyDecorators } from './decorator-style.ts'
import { describeDiagnostic } from './diagnostics.ts'
import { mayCallNext } from './emit/awaits-next.ts'
import { finish } from './emit/finish.ts'
import { assignsExports, isCommonJsUnder } from './emit/format.ts'
import type { ImportChanges, Rewrite } from './emit/import-edits.ts'
import { withMarks } from './emit/mark-middleware.ts'
import { emitOptions, type Options } from './options.ts'
import { isSource } from './paths.ts'
import type { Project } from './project.ts'
import { ClassLinker } from './signatures/class-linker.ts'
import { describeClasses } from './signatures/describe-class.ts'
import { prefetch } from './signatures/prefetch.ts'
import { tokensIn } from './signatures/tokens.ts'
import { classesIn, isDecorated, nameOf, withParsed } from './syntax.ts'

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

/** One file of a project's program as JavaScript, with signatures on its classes. Its types are not checked. */
export function* compileFile(
  project: Project,
  file: string,
  { use, rewrite }: CompileOptions,
): APIRequestGenerator<Compiled> {
  const program = project.checkerProgram()
  const source = program.getSourceFile(file)
  if (!source) throw new Error(`The compiler cannot read ${file}.`)
  const mistakes = yield* program.getSyntacticDiagnostics.gen(file)
  if (mistakes.length > 0) throw new SyntaxError(mistakes.map(describeDiagnostic).join('\n'))

  const checker = checkerOf(program)
  const classes = classesIn(source)
  const legacy = needsLegacyDecorators(project, source, classes)
  const options = optionsFor(project, file, use, legacy)
  const [{ code, map }] = yield* all(emit(project, file, options), prefetch(classes, checker))

  const linker = new ClassLinker(project, program, file)
  const { described, hasUnresolved } = describeClasses(classes, { project, program, linker, standard: !legacy })
  const imports = project.importsOf(file, program)
  const finished = yield* finish(project.api, code, {
    file,
    source,
    classes,
    described,
    linker,
    tokens: tokensIn(source, checker),
    asCommonJs: isCommonJsUnder(options, file),
    imports,
    rewrite,
    isForNode: use !== 'vite',
    dropped: legacy && described.size > 0 ? importsToDrop(project, program, file) : undefined,
    ...(use === 'loader' && commonJsHabits(project, program, file)),
  })
  const marked = yield* markMiddleware(project.api, `${file}.js`, finished.code, classes)
  return {
    code: marked ?? finished.code,
    isCommonJs: finished.isCommonJs,
    warnings: use === 'build' ? [] : decoratorWarnings(project, file, classes),
    map: JSON.parse(map),
    isIncomplete: hasUnresolved || imports.some(({ path, specifier }) => !path && /^[.#]/.test(specifier)),
  }
}

/** A text with marks on the middleware that awaits `next()`, or undefined if it has none. No program is needed. */
export function* markMiddleware(
  api: API,
  file: string,
  text: string,
  classes: ClassLikeDeclaration[] = [],
): APIRequestGenerator<string | undefined> {
  if (!mayCallNext(text)) return undefined
  const decorated = classes.flatMap(({ members }) => members.filter(isDecorated).map(nameOf))
  return yield* withParsed(api.createSourceFile.gen(file, text), (source) => withMarks(source, decorated))
}

function optionsFor({ options: given }: Project, file: string, use: CompileOptions['use'], legacy: boolean): Options {
  const isCts = file.endsWith('.cts')
  const needsFormat = isCts && (use !== 'build' || given.module === 'preserve')
  const own: Options = needsFormat ? { ...given, ...AS_NODE_DOES } : given
  const options = emitOptions(own, { legacy, asModule: !isCts && use !== 'build' })
  if (use === 'build') options.rewriteRelativeImportExtensions = own.rewriteRelativeImportExtensions
  // Spelled as `checkerProgram` spells them, equal options share its program.
  if (options.strictNullChecks ?? options.strict ?? true) options.strictNullChecks = true
  return options
}

function* emit(project: Project, file: string, options: Options): APIRequestGenerator<{ code: string; map: string }> {
  const { outputFiles } = yield* project.program(options).getJavaScriptEmit.gen([file])
  const outputs = [...outputFiles]
  const code = outputs.find(([name]) => !name.endsWith('.map'))?.[1].text
  const map = outputs.find(([name]) => name.endsWith('.map'))?.[1].text
  if (code === undefined || map === undefined) throw new Error(`The compiler wrote nothing for ${file}.`)
  return { code, map }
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
