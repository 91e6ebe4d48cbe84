// The compiler's JavaScript gets what ingress adds to it. No line moves, so the source map holds.
import {
  SyntaxKind,
  type ArrayLiteralExpression,
  type CallExpression,
  type ClassLikeDeclaration,
  type NewExpression,
  type Node,
  type SourceFile,
} from 'typescript/ast'
import type { API, APIRequestGenerator } from 'typescript/sync'
import { conditionalTargetOf } from '../package-maps.ts'
import { specifierOf } from '../paths.ts'
import type { Described } from '../signatures/describe-class.ts'
import type { ClassLinker } from '../signatures/class-linker.ts'
import { isSameToken, type TypedToken } from '../signatures/tokens.ts'
import { findAll, hasModifier, isClass, nameOf, withParsed, type Name } from '../syntax.ts'
import { after, applied, replacing, type Edit } from './edits.ts'
import { assignsExports, exportsTargetIn, hasExportEquals } from './format.ts'
import { importEdits, type ImportChanges } from './import-edits.ts'
import { __designType } from './runtime.ts'

interface Additions extends ImportChanges {
  file: string
  source: SourceFile
  classes: ClassLikeDeclaration[]
  described: Map<ClassLikeDeclaration, Described>
  linker: ClassLinker
  tokens: TypedToken[]
  /** The compiler was told to write CommonJS. */
  asCommonJs: boolean
}

const REQUIRE = `import { createRequire as __createRequire } from "node:module";
function require(id) { return __createRequire(import.meta.url)(id); }`
const EXPORTED = 'export { __exported as default, __exported as "module.exports" };'

/** The helpers for decorators, with which the compiler begins a file. */
const HELPERS =
  /^(?:var __(decorate|metadata|param|esDecorate|runInitializers|setFunctionName) = \(this && this\.__\1\) \|\| function .*\n(?: .*\n)*\};\n)+/

/** What is changed in a file's JavaScript, and what is put after it. */
interface Changes {
  edits: Edit[]
  ending: string[]
  isCommonJs: boolean
}

export function* finish(
  api: API,
  emitted: string,
  additions: Additions,
): APIRequestGenerator<{ code: string; isCommonJs: boolean }> {
  const { file, linker, imports, rewrite } = additions
  const code = emitted.replace(/\/\/# sourceMappingURL=.*\s*$/, '')
  const { edits, ending, isCommonJs }: Changes = needsEdits(additions)
    ? yield* withParsed(api.createSourceFile.gen(`${file}.js`, withoutHelpers(code)), (written) =>
        changesTo(written, additions),
      )
    : { edits: [], ending: [], isCommonJs: additions.asCommonJs }

  const specifierFor = (from: string, isFile: boolean): string => {
    const specifier = isFile ? specifierOf(file, from) : from
    const path = isFile ? from : undefined
    const isExternal = !isFile && !conditionalTargetOf(specifier, file)
    return rewrite?.({ specifier, path, isExternal, isRequire: isCommonJs }) ?? specifier
  }
  const usesRequire = !isCommonJs && imports.some(({ node }) => node.parent.kind === SyntaxKind.ExternalModuleReference)
  if (usesRequire) ending.push(REQUIRE)
  return {
    code: `${applied(code, edits)}${[...linker.statements(isCommonJs, specifierFor), ...ending].join('\n')}\n`,
    isCommonJs,
  }
}

/** They are most of a small file's syntax tree, and need no edit. Spaces keep every position as it is. */
function withoutHelpers(code: string): string {
  return code.replace(HELPERS, (helpers) => ' '.repeat(helpers.length))
}

function changesTo(written: SourceFile, additions: Additions): Changes {
  const { source } = additions
  const isCommonJs = additions.asCommonJs || (assignsExports(source) && !written.externalModuleIndicator)
  const nodes = findAll(written, (node) => isClass(node) || node.kind === SyntaxKind.CallExpression)
  const metadata = nodes.flatMap(metadataEdits)
  const ending = metadata.length > 0 ? [String(__designType)] : []
  const edits = [
    ...signatureEdits(nodes.filter(isClass), additions),
    ...metadata,
    ...importEdits(written, isCommonJs ? { ...additions, interop: undefined, required: undefined } : additions),
    ...tokenEdits(written, additions.tokens),
  ]
  // Beside an import, `export =` is in an ES module, which has no `module` to assign to.
  const exported = !isCommonJs && hasExportEquals(source) && exportsTargetIn(written)
  if (exported) {
    edits.push(replacing(exported, 'const __exported'))
    ending.push(EXPORTED)
  }
  return { edits, ending, isCommonJs }
}

/** Most files need none, and are spared a second parse. */
function needsEdits({ source, described, tokens, imports, rewrite, interop, required }: Additions): boolean {
  if (described.size > 0 || tokens.length > 0 || rewrite || interop?.size || required?.size) return true
  return assignsExports(source) || imports.some(({ path }) => path?.endsWith('.json'))
}

/** Notes on each token the type that it gives, so that the start can see a parameter which was meant to be injected. */
function tokenEdits(written: SourceFile, tokens: TypedToken[]): Edit[] {
  if (tokens.length === 0) return []
  const left = findAll<NewExpression>(written, ({ kind }) => kind === SyntaxKind.NewExpression)
  return tokens.flatMap(({ node, typeKey }): Edit[] => {
    const at = left.findIndex((other) => isSameToken(node, other))
    const [match] = at < 0 ? [] : left.splice(at, 1)
    if (!match || !typeKey) return []
    const mark = `, { [globalThis.Symbol.for("ingress.type")]: ${JSON.stringify(typeKey)} })`
    return [[match.getStart(), match.getStart(), 'globalThis.Object.assign('], after(match, mark)]
  })
}

function signatureEdits(written: ClassLikeDeclaration[], { file, classes, described }: Additions): Edit[] {
  const [before, emitted] = [classes, written].map((all) => all.map(fingerprintOf))
  return [...described].map(([node, { signatures, classes: links }]): Edit => {
    const at = classes.indexOf(node)
    const earlier = before.slice(0, at).filter((print) => print === before[at]).length
    const match = written.filter((_class, index) => emitted[index] === before[at])[earlier]
    if (!match) throw new Error(`The class ${node.name?.text ?? ''} of ${file} was not found in its compiled code.`)

    const stored = `() => [${JSON.stringify(signatures)}, [${links.map((link) => `() => ${link}`).join(', ')}]]`
    const key = 'globalThis.Symbol.for("ingress.signatures")'
    // Messages, documents and the names of consumers all have a class's name in them, which a minifier would change.
    const keepsName =
      node.name &&
      !node.members.some((member) => nameOf(member) === 'name' && hasModifier(member, SyntaxKind.StaticKeyword))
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
  const [first] = node.members
  const isUnnamed =
    first?.kind === SyntaxKind.ClassStaticBlockDeclaration &&
    findAll(first, (inner) => inner.kind === SyntaxKind.Identifier && (inner as Name).text === '_classThis').length > 0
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
    .map((type) => [type.getStart(), type.end, `${__designType.name}(() => ${type.getText()}, ${isList})`])
}
