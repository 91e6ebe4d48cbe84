import type { ClassLikeDeclaration, SourceFile } from 'typescript/ast'
import { checkerOf } from './checker.ts'
import { misreadDecorators } from './decorators.ts'
import type { Project } from './project.ts'
import { classesIn, hasParameterDecorator } from './syntax.ts'

/** Standard decorators cannot stand on a parameter, and class-validator's are legacy ones only. */
export function needsLegacyDecorators(project: Project, source: SourceFile, classes: ClassLikeDeclaration[]): boolean {
  return (
    project.options.experimentalDecorators ||
    classes.some(({ members }) => members.some(hasParameterDecorator)) ||
    specifiersIn(source).some((specifier) => /^class-(validator|transformer)$/.test(specifier))
  )
}

/** Says so where ingress, and not the tsconfig, chose legacy decorators for a file that has standard ones. */
export function decoratorWarnings(project: Project, file: string, known?: ClassLikeDeclaration[]): string[] {
  const asked = project.config.json.compilerOptions?.experimentalDecorators
  if (asked) return []
  const program = project.checkerProgram()
  const source = program.getSourceFile(file)!
  const classes = known ?? classesIn(source)
  if (!needsLegacyDecorators(project, source, classes)) return []
  const reason =
    asked === false
      ? 'A parameter decorator or an import of class-validator makes this file legacy, whatever "experimentalDecorators" says. Move one kind to another file.'
      : 'Set "experimentalDecorators": false in tsconfig.json.'
  return misreadDecorators(classes, project.importsOf(file, program), checkerOf(program), reason)
}

function specifiersIn(source: SourceFile): string[] {
  return source.imports.map((node) => (node as { text?: string }).text ?? '')
}
