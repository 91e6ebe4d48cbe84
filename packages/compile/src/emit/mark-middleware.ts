// Puts the mark on each function that is proven to await or return `next()`, in JavaScript or in TypeScript.
import {
  SyntaxKind,
  type BinaryExpression,
  type Block,
  type ClassLikeDeclaration,
  type ExportAssignment,
  type ExpressionStatement,
  type FunctionDeclaration,
  type MethodDeclaration,
  type Node,
  type ObjectLiteralExpression,
  type SourceFile,
} from 'typescript/ast'
import { findAll, hasModifier, isClass, nameOf, type Name } from '../syntax.ts'
import { awaitsNext, type Middleware } from './awaits-next.ts'
import { after, applied, before, type Edit } from './edits.ts'
import { __awaitsNext, __methodAwaitsNext } from './runtime.ts'

const BLOCKS = new Set([SyntaxKind.SourceFile, SyntaxKind.Block, SyntaxKind.ModuleBlock])

/** These leave nothing in JavaScript that would keep a function from being named after its place. */
const TRANSPARENT = new Set([
  SyntaxKind.ParenthesizedExpression,
  SyntaxKind.AsExpression,
  SyntaxKind.SatisfiesExpression,
  SyntaxKind.TypeAssertionExpression,
  SyntaxKind.NonNullExpression,
])

const NAMING_OPERATORS = new Set([
  SyntaxKind.EqualsToken,
  SyntaxKind.QuestionQuestionEqualsToken,
  SyntaxKind.BarBarEqualsToken,
  SyntaxKind.AmpersandAmpersandEqualsToken,
])

/**
 * A file's text with the marks, or undefined if it gets none. Methods with the names in `decorated` get none, as a
 * decorator's wrapper may share their prototype.
 */
export function withMarks(source: SourceFile, decorated: (string | undefined)[] = []): string | undefined {
  const edits = findAll<Middleware>(source, awaitsNext).flatMap((node) => {
    if (node.kind === SyntaxKind.FunctionDeclaration) return declarationEdits(node)
    if (node.kind !== SyntaxKind.MethodDeclaration) return expressionEdits(node)
    return decorated.includes(nameOf(node)) ? [] : methodEdits(node)
  })
  // A plugin that is listed twice sees its own output.
  if (edits.length === 0 || source.text.includes(`function ${__awaitsNext.name}(`)) return undefined
  // A statement must stand in front of an expression that begins at the same place.
  const ordered = edits.toSorted((a, b) => Number(b[2].endsWith(';')) - Number(a[2].endsWith(';')))
  return [applied(source.text, ordered), __awaitsNext, __methodAwaitsNext, ''].join('\n')
}

/** A declaration is hoisted, so it is marked where its block begins. */
function declarationEdits(node: FunctionDeclaration): Edit[] {
  if (!BLOCKS.has(node.parent.kind)) return []
  const { statements } = node.parent as Block
  const name = nameOf(node)
  const namesakes = statements.filter((other) => other.kind === node.kind && nameOf(other) === name)
  if (namesakes.length > 1) return []
  const first = statements.find((statement) => !isDirective(statement))!
  if (name) return [before(first, `${__awaitsNext.name}(${name});`)]
  if (node.typeParameters) return []
  const opening = node.parameters.pos - 1
  return [before(first, `${__awaitsNext.name}(__middleware, "default");`), [opening, opening, ' __middleware']]
}

function isDirective(node: Node): boolean {
  const isExpression = node.kind === SyntaxKind.ExpressionStatement
  return isExpression && (node as ExpressionStatement).expression.kind === SyntaxKind.StringLiteral
}

function methodEdits(node: MethodDeclaration): Edit[] {
  const key = nameOf(node)
  if (key === undefined) return []
  const owner = node.parent as ClassLikeDeclaration | ObjectLiteralExpression
  const members: Node[] = isClass(owner) ? [...owner.members] : [...owner.properties]
  if (members.slice(members.indexOf(node) + 1).some((later) => mayReplace(later, key))) return []
  if (!isClass(owner)) return wrapped(owner, __methodAwaitsNext, key)

  // The first static block runs before any code that could put another function in the method's place.
  const holder = hasModifier(node, SyntaxKind.StaticKeyword) ? 'this' : 'this.prototype'
  const block = ` static { ${__methodAwaitsNext.name}(${holder}, ${JSON.stringify(key)}); }`
  return [[owner.members.pos, owner.members.pos, block]]
}

function mayReplace(member: Node & { name?: Node }, key: string): boolean {
  const { name } = member
  if (name?.kind === SyntaxKind.ComputedPropertyName) return !/^\[Symbol\.\w+\]$/.test(name.getText())
  return member.kind === SyntaxKind.SpreadAssignment || (name as Name | undefined)?.text === key
}

function expressionEdits(node: Middleware): Edit[] {
  let outer: Node = node
  while (TRANSPARENT.has(outer.parent.kind)) outer = outer.parent
  const { parent } = outer
  if (parent.kind === SyntaxKind.NewExpression && (parent as { expression?: Node }).expression === outer) return []
  if (nameOf(node)) return wrapped(node, __awaitsNext)
  if (parent.kind === SyntaxKind.ExportAssignment) {
    return wrapped(node, __awaitsNext, (parent as ExportAssignment).isExportEquals ? undefined : 'default')
  }
  const name = namerOf(parent)
  if (name?.kind === SyntaxKind.ComputedPropertyName) return []
  return wrapped(node, __awaitsNext, (name as Name | undefined)?.text)
}

/** The node that gives its name to a function which stands directly in `parent`. */
function namerOf(parent: Node): Node | undefined {
  if (parent.kind !== SyntaxKind.BinaryExpression) {
    const { name, initializer, objectAssignmentInitializer } = parent as Node & Record<string, Node | undefined>
    return initializer || objectAssignmentInitializer ? name : undefined
  }
  const { left, operatorToken } = parent as BinaryExpression
  return NAMING_OPERATORS.has(operatorToken.kind) && left.kind === SyntaxKind.Identifier ? left : undefined
}

function wrapped(node: Node, marker: Function, name?: string): Edit[] {
  const rest = name === undefined ? '' : `, ${JSON.stringify(name)}`
  return [before(node, ` /* @__PURE__ */ ${marker.name}(`), after(node, `${rest})`)]
}
