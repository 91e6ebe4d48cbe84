import {
  SyntaxKind,
  type BinaryExpression,
  type ExportAssignment,
  type ExpressionStatement,
  type Node,
  type SourceFile,
} from 'typescript/ast'
import type { Options } from '../options.ts'
import { packageOf } from '../paths.ts'
import { findAll, nameOf, type Name } from '../syntax.ts'

const OF_COMMONJS = ['require', 'module', 'exports', '__dirname', '__filename']

/** Whether tsc turns a file's imports into calls of `require`. */
export function isCommonJsUnder({ module }: Options, file: string): boolean {
  if (/\.[mc]ts$/.test(file)) return file.endsWith('.cts')
  return /^node/i.test(module) ? packageOf(file).type !== 'module' : /^commonjs$/i.test(module)
}

export function hasExportEquals({ statements }: SourceFile): boolean {
  return statements.some(
    (node) => node.kind === SyntaxKind.ExportAssignment && (node as ExportAssignment).isExportEquals,
  )
}

/** Whether a file exports one value, by `export =` or by hand. */
export function assignsExports(source: SourceFile): boolean {
  return hasExportEquals(source) || exportsTargetIn(source) !== undefined
}

/** The left side of the last statement that is `module.exports = …`. */
export function exportsTargetIn({ statements }: SourceFile): Node | undefined {
  return statements
    .filter(({ kind }) => kind === SyntaxKind.ExpressionStatement)
    .map((statement) => (statement as ExpressionStatement).expression as BinaryExpression)
    .filter(
      ({ kind, operatorToken }) =>
        kind === SyntaxKind.BinaryExpression && operatorToken.kind === SyntaxKind.EqualsToken,
    )
    .map(({ left }): Node & { expression?: Node } => left)
    .findLast((left) => nameOf(left) === 'exports' && (left.expression as Name | undefined)?.text === 'module')
}

/** The kind of module that a JavaScript file must be run as, or undefined if either will do. */
export function formatOfScript(source: SourceFile): 'module' | 'commonjs' | undefined {
  if (source.externalModuleIndicator) return 'module'
  const names = findAll<Name>(source, ({ kind }) => kind === SyntaxKind.Identifier)
  return names.some(({ text }) => OF_COMMONJS.includes(text)) ? 'commonjs' : undefined
}
