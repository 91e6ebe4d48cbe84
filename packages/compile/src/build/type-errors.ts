import { relative, resolve } from 'node:path'
import { DiagnosticCategory, type Diagnostic } from 'typescript/sync'
import { configOf } from '../config.ts'
import { decoratorWarnings, needsLegacyDecorators } from '../decorator-style.ts'
import { describeDiagnostic } from '../diagnostics.ts'
import { isFile } from '../find-module.ts'
import { isDropped, type Options } from '../options.ts'
import { isDeclaration, isInside, isInstalled, isSource } from '../paths.ts'
import type { Project } from '../project.ts'
import { classesIn } from '../syntax.ts'

/** tsc refuses a file outside `rootDir`, which a build has a place for. */
const OUTSIDE_ROOT = 6059
/** A build has its own words for a project with no files. */
const NO_INPUTS = [18002, 18003]
const TYPES_NOT_FOUND = 2688

/**
 * The errors that tsc would give, except that a file is checked under the kind of decorators that it is compiled with,
 * and that the options of older versions are let through.
 */
export function checkProject(project: Project, files: string[], out: string): { errors: string[]; warnings: string[] } {
  const { errors, options } = readTsconfig(project)
  if (errors.length > 0) return { errors, warnings: [] }

  const tagged = project.checkerProgram()
  const reached = files.flatMap((file) => [file, ...project.reachedFrom(file, tagged, ({ isExternal }) => !isExternal)])
  const declarations = tagged
    .getSourceFileNames()
    .map((file) => resolve(file))
    .filter((file) => isDeclaration(file) && !isInstalled(file) && !isInside(out, file) && isFile(file))
    .filter((file) => project.files.includes(file) || isInside(project.config.folder, file))
  const own = [...new Set([...reached, ...declarations])]
    .filter((file) => !file.endsWith('.json') && tagged.getSourceFile(file))
    .filter((file) => project.files.includes(file) || configOf(file) === project.config)
  const isLegacy = (file: string): boolean => {
    const source = tagged.getSourceFile(file)!
    return needsLegacyDecorators(project, source, classesIn(source))
  }

  const diagnostics = [true, false].flatMap((legacy) => {
    const group = own.filter((file) => isLegacy(file) === legacy)
    if (group.length === 0) return []
    const program = project.program({ ...options, experimentalDecorators: legacy }, false)
    const syntax = program.getSyntacticDiagnostics(group)
    const missing = program.getProgramDiagnostics().filter(({ code }) => code === TYPES_NOT_FOUND)
    return syntax.length > 0 ? syntax : [...missing, ...program.getSemanticDiagnostics(group)]
  })
  return {
    errors: [...new Set(diagnostics.filter(isError).map(describeDiagnostic))],
    warnings: own.filter(isSource).flatMap((file) => decoratorWarnings(project, file)),
  }
}

/** The tsconfig's own mistakes, and the options to check types under. */
function readTsconfig({ api, config, options, files }: Project): { errors: string[]; options: Options } {
  if (!config.path) return { errors: [], options }
  const parsed = api.parseConfigFile(config.path)
  const given: Options = config.json.compilerOptions ?? {}
  const isAboutDropped = ({ text }: Diagnostic): boolean => {
    const [, name] = /'(?:--)?(\w+)'/.exec(text) ?? []
    return name !== undefined && isDropped(name, given[name])
  }
  const mistakes = parsed.errors.filter((one) => isError(one) && !NO_INPUTS.includes(one.code) && !isAboutDropped(one))
  const missing = files
    .filter((file) => !isFile(file))
    .map((file) => `${relative('.', config.path!)}: File '${relative('.', file)}' not found. (TS6053)`)

  // get-tsconfig fills in the defaults of TypeScript 5, and the compiler has its own.
  const isImplied = (name: 'module' | 'target'): boolean => !parsed.options[name] && !isDropped(name, given[name])
  return {
    errors: [...mistakes.map(describeDiagnostic), ...missing],
    options: {
      ...options,
      ...(isImplied('module') && given.module && { module: undefined }),
      ...(isImplied('target') && { target: undefined }),
    },
  }
}

function isError({ category, code }: Diagnostic): boolean {
  return category === DiagnosticCategory.Error && code !== OUTSIDE_ROOT
}
