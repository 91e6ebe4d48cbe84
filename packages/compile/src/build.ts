import { copyFileSync, existsSync, mkdirSync, writeFileSync } from 'node:fs'
import { isBuiltin } from 'node:module'
import { basename, dirname, isAbsolute, join, relative, resolve } from 'node:path'
import { DiagnosticCategory } from 'typescript/sync'
import { checkerProgram, classesIn, Compiler, describeDiagnostic, needsLegacyDecorators } from './compiler.ts'
import { configOf, referencesOf, type Config } from './config.ts'
import type { Rewrite } from './finish.ts'
import { findModule } from './loader/find-module.ts'
import { isDeclaration, isInstalled, isSource, packageOf, slashed, specifierOf } from './paths.ts'
import { sourcesIn, type Project } from './project.ts'

/** tsc refuses a file outside `rootDir`, which a build has a place for. */
const OUTSIDE_ROOT = 6059

/** Writes a project as JavaScript that needs no loader. If it has type errors, it writes nothing and gives them. */
export function build(folder: string, given?: string): { errors: string[]; written: number; out: string } {
  const config = configOf(join(folder, 'tsconfig.json'))
  const { outDir = 'dist', rootDir } = config.json.compilerOptions ?? {}
  const out = given ? resolve(folder, given) : resolve(config.folder, outDir)
  const compiler = new Compiler()
  try {
    const projects = withFiles(config, compiler).map((project) => {
      const files = (config.path ? project.files : sourcesIn(folder)).filter(
        (file) => !isInside(out, file) && !isDeclaration(file),
      )
      project.includeAll(files)
      return { project, files }
    })
    const own = projects.flatMap(({ files }) => files)
    const errors =
      own.length > 0
        ? projects.flatMap(({ project, files }) => typeErrorsOf(project, files))
        : [`There are no TypeScript files in ${config.folder}.`]
    if (errors.length > 0) return { errors, written: 0, out }

    const root = rootDir ? resolve(config.folder, rootDir) : commonFolder(own)
    const outputs = compileAll(own, root, out, compiler)
    for (const [path, content] of outputs) {
      mkdirSync(dirname(path), { recursive: true })
      if (typeof content === 'string') writeFileSync(path, content)
      else if (content.from !== path) copyFileSync(content.from, path)
    }
    return { errors, written: [...outputs.keys()].filter((path) => /\.[mc]?js$/.test(path)).length, out }
  } finally {
    compiler.close()
  }
}

/** The project, or where it has no files of its own, those that it refers to. */
function withFiles(config: Config, compiler: Compiler): Project[] {
  const project = compiler.projectOf(config)
  return project.files.length > 0 || !config.json.references
    ? [project]
    : referencesOf(config).flatMap((other) => withFiles(other, compiler))
}

/** The errors that tsc would give, except that a file is checked under the kind of decorators that it is compiled with. */
function typeErrorsOf(project: Project, files: string[]): string[] {
  const tagged = checkerProgram(project)
  const sources = new Set(
    files.flatMap((file) => [file, ...project.reachedFrom(file, tagged, ({ isExternal }) => !isExternal)]),
  )
  const own = [...sources].filter(
    (file) => isSource(file) && (files.includes(file) || configOf(file) === project.config),
  )
  const isLegacy = (file: string): boolean =>
    needsLegacyDecorators(project, tagged.getSourceFile(file)!, classesIn(tagged.getSourceFile(file)!))
  return [true, false].flatMap((legacy) => {
    const group = own.filter((file) => isLegacy(file) === legacy)
    if (group.length === 0) return []
    const program = project.program({ ...project.options, experimentalDecorators: legacy }, false)
    const syntax = program.getSyntacticDiagnostics(group)
    const all = syntax.length > 0 ? syntax : program.getSemanticDiagnostics(group)
    return all
      .filter(({ category, code }) => category === DiagnosticCategory.Error && code !== OUTSIDE_ROOT)
      .map(describeDiagnostic)
  })
}

/** Each file to write, by its path: the project's, and whatever they import that is not a package. */
function compileAll(
  own: string[],
  root: string,
  out: string,
  compiler: Compiler,
): Map<string, string | { from: string }> {
  const outputs = new Map<string, string | { from: string }>()
  const queue = new Set(own)
  // What lies outside the root goes under `_`, so that nothing is written outside the folder.
  const targetOf = (file: string): string =>
    join(out, slashed(root, file).replace(/\.\.\//g, '_/'))
      .replace(/\.([mc]?)ts$/, '.$1js')
      .replace(/\.tsx$/, '.js')

  for (const file of queue) {
    const target = targetOf(file)
    if (!isSource(file)) {
      outputs.set(target, { from: file })
      if (!/\.[mc]?js$/.test(file)) continue
    }
    const rewrite: Rewrite = ({ specifier, path, isExternal }) => {
      const found =
        path ?? (specifier.startsWith('.') ? findModule(resolve(dirname(file), specifier), true) : undefined)
      if (!found || isExternal || isBuiltin(specifier) || isInstalled(found) || !existsSync(found)) return undefined
      if (!isSource(found) && !isInside(root, found) && !found.endsWith('.json'))
        return specifier.startsWith('.') ? specifierOf(target, found) : undefined
      queue.add(found)
      return specifierOf(target, targetOf(found))
    }
    if (!isSource(file)) {
      for (const specifier of compiler.specifiersOf(file)) rewrite({ specifier, path: undefined, isExternal: false })
      continue
    }
    const { code, map, isCommonJs } = compiler.compile(file, { keepsFormat: true, rewrite })
    outputs.set(target, `${code}//# sourceMappingURL=${encodeURIComponent(basename(target))}.map\n`)
    outputs.set(
      `${target}.map`,
      JSON.stringify({ ...map, file: basename(target), sources: [slashed(dirname(target), file)] }),
    )

    const type = isCommonJs ? 'commonjs' : 'module'
    const isMisread =
      target.endsWith('.js') &&
      (!isInside(packageOf(file).folder, out) || (packageOf(file).type ?? 'commonjs') !== type)
    if (
      isMisread &&
      (isInside(root, file) || !outputs.has(join(out, 'package.json'))) &&
      out !== packageOf(file).folder
    ) {
      outputs.set(join(out, 'package.json'), `{ "type": "${type}" }\n`)
    }
  }
  return outputs
}

function isInside(folder: string, path: string): boolean {
  const steps = relative(folder, path)
  return !steps.startsWith('..') && !isAbsolute(steps)
}

function commonFolder(files: string[]): string {
  let folder = dirname(files[0])
  while (!files.every((file) => isInside(folder, file))) folder = dirname(folder)
  return folder
}
