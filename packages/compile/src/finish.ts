// The compiler's JavaScript gets what ingress adds to it. No line moves, so the source map holds.
import {
  SyntaxKind,
  type ArrayLiteralExpression,
  type CallExpression,
  type ClassLikeDeclaration,
  type Node,
  type StringLiteral,
} from 'typescript/ast'
import type { API } from 'typescript/sync'
import { codeFileOf, specifierOf } from './paths.ts'
import type { Import } from './project.ts'
import type { Described } from './signatures/describe-class.ts'
import type { Reach } from './signatures/reach.ts'
import { findAll, isClass, nameOf } from './syntax.ts'

/** Gives the specifier to write for an import of a file, or undefined to leave it as it is. */
export type Rewrite = (link: Pick<Import, 'path' | 'isExternal' | 'specifier'>) => string | undefined

interface Additions {
  file: string
  classes: ClassLikeDeclaration[]
  described: Map<ClassLikeDeclaration, Described>
  reach: Reach
  imports: Import[]
  rewrite: Rewrite | undefined
}

type Edit = [start: number, end: number, text: string]

// A class in a circle of imports may not be defined yet. A type with no value is Object, however it was imported.
const DESIGN_TYPE = `function __designType(read, isParameter) {
  try { const type = read(); return isParameter && type === Function ? Object : type; } catch { return undefined; }
}`
const REQUIRE = `import { createRequire as __createRequire } from "node:module";
function require(id) { return __createRequire(import.meta.url)(id); }`

export function finish(api: API, emitted: string, additions: Additions): { code: string; isCommonJs: boolean } {
  const { file, described, reach, imports, rewrite } = additions
  const code = emitted.replace(/\/\/# sourceMappingURL=.*\s*$/, '')
  const isCommonJs = /^Object\.defineProperty\(exports, "__esModule"|^module\.exports = /m.test(code)
  const hasMetadata = code.includes('__metadata("design:')
  const edits: Edit[] = []

  if (described.size > 0 || hasMetadata || rewrite) {
    const retained = api.createSourceFile(`${file}.js`, code)
    const nodes = findAll(retained.sourceFile, (node) => isClass(node) || node.kind === SyntaxKind.CallExpression)
    edits.push(...signatureEdits(nodes.filter(isClass), additions), ...nodes.flatMap(metadataEdits))
    if (rewrite) edits.push(...specifierEdits(retained.sourceFile.imports as StringLiteral[], additions))
    retained.dispose()
  }

  const specifierFor = (path: string): string => {
    const specifier = specifierOf(file, path)
    return rewrite?.({ specifier, path, isExternal: false }) ?? specifier
  }
  const usesRequire = !isCommonJs && imports.some(({ node }) => node.parent.kind === SyntaxKind.ExternalModuleReference)
  const ending = [...reach.statements(isCommonJs, specifierFor), hasMetadata && DESIGN_TYPE, usesRequire && REQUIRE]
  return { code: `${applied(code, edits)}${ending.filter(Boolean).join('\n')}\n`, isCommonJs }
}

function applied(code: string, edits: Edit[]): string {
  let [result, at] = ['', 0]
  for (const [start, end, text] of edits.toSorted((a, b) => a[0] - b[0])) {
    result += code.slice(at, start) + text
    at = end
  }
  return result + code.slice(at)
}

function signatureEdits(written: ClassLikeDeclaration[], { file, classes, described }: Additions): Edit[] {
  const [before, after] = [classes, written].map((all) => all.map(fingerprintOf))
  return [...described].map(([node, { signatures, classes: links }]): Edit => {
    const at = classes.indexOf(node)
    const earlier = before.slice(0, at).filter((print) => print === before[at]).length
    const match = written.filter((_class, index) => after[index] === before[at])[earlier]
    if (!match) throw new Error(`The class ${node.name?.text ?? ''} of ${file} was not found in its compiled code.`)

    const stored = `() => [${JSON.stringify(signatures)}, [${links.map((link) => `() => ${link}`).join(', ')}]]`
    const key = 'globalThis.Symbol.for("ingress.signatures")'
    // Messages, documents and the names of consumers all have a class's name in them, which a minifier would change.
    const keepsName =
      node.name && !node.members.some((member) => nameOf(member) === 'name' && member.getText().includes('static'))
    const name = keepsName ? ` globalThis.Object.defineProperty(this, "name", { value: "${node.name!.text}" });` : ''
    return [
      match.members.pos,
      match.members.pos,
      ` static { globalThis.Object.defineProperty(this.prototype, ${key}, { value: ${stored} });${name} }`,
    ]
  })
}

/** What a class is known by on both sides of the compiler: its name and its methods. */
function fingerprintOf(node: ClassLikeDeclaration): string {
  // A class with standard decorators becomes `var Name = class { static { _classThis = this; } … }`.
  const isUnnamed =
    node.members[0]?.kind === SyntaxKind.ClassStaticBlockDeclaration && node.members[0].getText().includes('_classThis')
  const name = node.name?.text ?? (isUnnamed ? nameOf(node.parent) : undefined) ?? ''
  const methods = node.members.filter(
    (member) => member.kind === SyntaxKind.MethodDeclaration && (member as Node & { body?: Node }).body,
  )
  return [name.replace(/^(default|class)_\d+$/, ''), ...methods.flatMap((method) => nameOf(method) ?? [])].join()
}

function metadataEdits(node: Node): Edit[] {
  const { expression, arguments: args } = node as CallExpression
  if (isClass(node) || (expression as Node & { text?: string }).text !== '__metadata' || args.length !== 2) return []
  const isList = args[1].kind === SyntaxKind.ArrayLiteralExpression
  const types = isList ? [...(args[1] as ArrayLiteralExpression).elements] : [args[1]]
  return types
    .filter((type) => !/^(Object|String|Number|Boolean|Array|Promise|void 0)$/.test(type.getText()))
    .filter((type) => isList || type.getText() !== 'Function')
    .map((type) => [type.getStart(), type.end, `__designType(() => ${type.getText()}, ${isList})`])
}

function specifierEdits(specifiers: StringLiteral[], { imports, rewrite }: Additions): Edit[] {
  return specifiers.flatMap((node): Edit[] => {
    const link = imports.find(({ specifier }) => specifier === node.text)
    const path = link?.path && codeFileOf(link.path)
    const specifier =
      node.pos < 0 ? undefined : rewrite!({ specifier: node.text, path, isExternal: link?.isExternal ?? false })
    if (specifier === undefined) return []
    const { kind, attributes } = node.parent as Node & { attributes?: Node }
    const isStatic = kind === SyntaxKind.ImportDeclaration || kind === SyntaxKind.ExportDeclaration
    const needsType = specifier.endsWith('.json') && isStatic && !attributes
    return [[node.getStart(), node.end, JSON.stringify(specifier) + (needsType ? ' with { type: "json" }' : '')]]
  })
}
