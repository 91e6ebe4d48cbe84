import { dirname, join, resolve } from 'node:path'
import { Compiler } from '../compiler.ts'
import { configOf, referencesOf, type Config } from '../config.ts'
import { isDeclaration, isInside } from '../paths.ts'
import { sourcesIn, type Project } from '../project.ts'
import { Layout } from './layout.ts'
import { outputsOf } from './outputs.ts'
import { checkProject } from './type-errors.ts'
import { writeOutputs } from './write.ts'

export interface Built {
  errors: string[]
  warnings: string[]
  written: number
  out: string
}

/** Writes a project as JavaScript that needs no loader. If it has errors, it changes nothing and gives them. */
export function build(folder: string, given?: string): Built {
  const config = configOf(join(folder, 'tsconfig.json'))
  const { outDir = 'dist', rootDir } = config.json.compilerOptions ?? {}
  const out = given ? resolve(folder, given) : resolve(config.folder, outDir)
  const compiler = new Compiler()
  try {
    const checks = withFiles(config, compiler).map((project) => {
      const all = config.path ? project.files : sourcesIn(folder)
      const files = all.filter((file) => !isInside(out, file) && !isDeclaration(file))
      project.includeAll(files)
      return { files, ...checkProject(project, files, out) }
    })
    const own = checks.flatMap(({ files }) => files)
    const errors = checks.flatMap((check) => check.errors)
    const warnings = checks.flatMap((check) => check.warnings)
    if (own.length === 0) errors.push(`There are no TypeScript files in ${config.folder}.`)
    if (errors.length > 0) return { errors, warnings, written: 0, out }

    const root = rootDir ? resolve(config.folder, rootDir) : commonFolder(own)
    const outputs = outputsOf(new Layout(own, root, out, compiler))
    writeOutputs(outputs, out, config.path ? config.folder : folder)
    return { errors, warnings, written: [...outputs.keys()].filter((path) => /\.[mc]?js$/.test(path)).length, out }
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

function commonFolder(files: string[]): string {
  let folder = dirname(files[0])
  while (!files.every((file) => isInside(folder, file))) folder = dirname(folder)
  return folder
}
