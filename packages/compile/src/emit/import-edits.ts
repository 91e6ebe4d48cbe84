// The changes that make the imports of a JavaScript file mean to Node what they meant to TypeScript.
import {
  SyntaxKind,
  type CallExpression,
  type ExportDeclaration,
  type ImportDeclaration,
  type Node,
  type SourceFile,
  type StringLiteral,
  type TemplateExpression,
  type VariableStatement,
} from 'typescript/ast'
import { codeFileOf, INTEROP, isRelative } from '../paths.ts'
import type { Import } from '../project.ts'
import { findAll, nameOf, namesBoundBy, type Name } from '../syntax.ts'
import { after, replacing, type Edit } from './edits.ts'

/** Gives the specifier to write for an import of a file, or undefined to leave it as it is. */
export type Rewrite = (link: {
  specifier: string
  path?: string
  isExternal?: boolean
  isRequire: boolean
}) => string | undefined

export interface ImportChanges {
  /** What the checker knows of the file's imports. */
  imports: Import[]
  rewrite?: Rewrite
  /** Node will run it, and knows less of JSON than a bundler does. */
  isForNode: boolean
  /** The specifiers that are not to be loaded. */
  dropped?: Set<string>
  /** The specifiers whose default export is to be read as `require` and `__esModule` would have it. */
  interop?: Set<string>
  /** The specifiers of `import x = require()` that become imports, and whether each exports one value. */
  required?: Map<string, boolean>
}

const ATTRIBUTE = '{ type: "json" }'
/** To TypeScript each member of a JSON file is an export, and to Node only the whole is. */
const WITH_MEMBERS = '((module) => ({ ...module.default, default: module.default }))'

export function importEdits(source: SourceFile, changes: ImportChanges): Edit[] {
  const literals = source.imports.filter(({ pos }) => pos >= 0) as StringLiteral[]
  const edits = literals.flatMap((node) => literalEdits(node, changes))
  if (!changes.rewrite) return edits
  const templates = findAll<TemplateExpression>(
    source,
    (node) => node.kind === SyntaxKind.TemplateExpression && isLoadedBy(node),
  )
  return [...edits, ...templates.flatMap(templateEdits)]
}

function literalEdits(node: StringLiteral, changes: ImportChanges): Edit[] {
  const { text, parent } = node
  const isDynamic = isImportCall(parent)
  const isRequire = parent.kind === SyntaxKind.CallExpression && !isDynamic
  const variable = isRequire ? variableOf(parent) : undefined

  if (changes.dropped?.has(text) && (variable || parent.kind === SyntaxKind.ImportDeclaration)) {
    const names = variable ? [variable.name] : namesBoundBy(node).map((name) => name.text)
    return [replacing(variable?.statement ?? parent, names.length > 0 ? `var ${names.join(', ')};` : '')]
  }
  if (variable && changes.required?.has(text)) {
    const binding = changes.required.get(text) ? variable.name : `* as ${variable.name}`
    return [replacing(variable.statement, `import ${binding} from ${JSON.stringify(text)};`)]
  }

  const link = changes.imports.find(({ specifier }) => specifier === text)
  const path = link?.path && codeFileOf(link.path)
  const rewritten = changes.rewrite?.({ specifier: text, path, isExternal: link?.isExternal, isRequire })
  const specifier = JSON.stringify(rewritten ?? text)
  const isJson = [rewritten, path].some((name) => name?.endsWith('.json'))
  if (isJson && changes.isForNode && !isRequire)
    return isDynamic
      ? [replacing(node, specifier), ...jsonCallEdits(parent as CallExpression)]
      : jsonEdits(node, specifier)

  if (changes.interop?.has(text) && !isRequire && (isDynamic || bindingsOf(parent).some(mayReadDefault)))
    return [replacing(node, JSON.stringify(INTEROP + text))]
  return rewritten === undefined || rewritten === text ? [] : [replacing(node, specifier)]
}

/** In ``import(`./plugins/${name}.ts`)`` the ending is known, though the file is not. */
function templateEdits({ head, templateSpans, parent, end }: TemplateExpression): Edit[] {
  const { text } = templateSpans.at(-1)!.literal
  if (!isRelative(head.text)) return []
  if (text.endsWith('.json')) return isImportCall(parent) ? jsonCallEdits(parent as CallExpression) : []
  const [ending, kind = ''] = /\.(?:([mc])ts|tsx?)$/.exec(text) ?? []
  return ending ? [[end - 1 - ending.length, end - 1, `.${kind}js`]] : []
}

function jsonCallEdits(call: CallExpression): Edit[] {
  const [specifier, options] = call.arguments
  return [...(options ? [] : [after(specifier, `, { with: ${ATTRIBUTE} }`)]), after(call, `.then${WITH_MEMBERS}`)]
}

function jsonEdits(node: StringLiteral, specifier: string): Edit[] {
  const statement = node.parent as ImportDeclaration | ExportDeclaration
  const bindings = bindingsOf(statement)
  if (bindings.every(({ imported }) => imported === 'default'))
    return [replacing(node, statement.attributes ? specifier : `${specifier} with ${ATTRIBUTE}`)]

  const module = `__json${statement.pos}`
  const lines = bindings.map(({ imported, local }, index) => {
    const value = WITH_MEMBERS + `(${module})` + (imported === undefined ? '' : `[${JSON.stringify(imported)}]`)
    if (statement.kind === SyntaxKind.ImportDeclaration) return `const ${local} = ${value};`
    return `const ${module}_${index} = ${value}; export { ${module}_${index} as ${JSON.stringify(local)} };`
  })
  return [replacing(statement, `import * as ${module} from ${specifier} with ${ATTRIBUTE}; ${lines.join(' ')}`)]
}

/** A name that a statement takes from a module. `imported` is undefined for the module as a whole. */
interface Binding {
  imported: string | undefined
  local: string
}

function bindingsOf(statement: Node): Binding[] {
  const { importClause, exportClause } = statement as Partial<
    Omit<ImportDeclaration, 'kind'> & Omit<ExportDeclaration, 'kind'>
  >
  const first = importClause?.name ? [{ imported: 'default', local: importClause.name.text }] : []
  const rest = importClause?.namedBindings ?? exportClause
  if (!rest) return first
  if (rest.kind === SyntaxKind.NamespaceImport || rest.kind === SyntaxKind.NamespaceExport)
    return [...first, { imported: undefined, local: rest.name.text }]
  return [
    ...first,
    ...[...rest.elements].map(({ name, propertyName = name }) => ({ imported: propertyName.text, local: name.text })),
  ]
}

function mayReadDefault({ imported }: Binding): boolean {
  return imported === undefined || imported === 'default'
}

/** The top-level `const name = require(…)` that a call is in, with or without one of the compiler's helpers around it. */
function variableOf(call: Node): { name: string; statement: Node } | undefined {
  const declaration = call.parent.kind === SyntaxKind.CallExpression ? call.parent.parent : call.parent
  const name = declaration.kind === SyntaxKind.VariableDeclaration ? nameOf(declaration) : undefined
  const statement = name ? (declaration.parent.parent as VariableStatement) : undefined
  const isPlain = statement?.parent.kind === SyntaxKind.SourceFile && !statement.modifiers?.length
  return isPlain && statement.declarationList.declarations.length === 1 ? { name: name!, statement } : undefined
}

function isImportCall(node: Node): boolean {
  return (
    node.kind === SyntaxKind.CallExpression && (node as CallExpression).expression.kind === SyntaxKind.ImportKeyword
  )
}

function isLoadedBy({ parent }: Node): boolean {
  const callee = parent.kind === SyntaxKind.CallExpression ? (parent as CallExpression).expression : undefined
  return isImportCall(parent) || (callee as Name | undefined)?.text === 'require'
}
