// Proves from the syntax tree that a middleware passes on whatever comes of `next()`. What is in doubt is not proven.
import {
  NodeFlags,
  SyntaxKind,
  type ArrowFunction,
  type CallExpression,
  type ConditionalExpression,
  type FunctionDeclaration,
  type FunctionExpression,
  type MethodDeclaration,
  type Node,
  type ParameterDeclaration,
} from 'typescript/ast'
import { findAll, isClass, nameOf, type Name } from '../syntax.ts'

export type Middleware = ArrowFunction | FunctionExpression | FunctionDeclaration | MethodDeclaration

const FUNCTIONS = new Set([
  SyntaxKind.ArrowFunction,
  SyntaxKind.FunctionExpression,
  SyntaxKind.FunctionDeclaration,
  SyntaxKind.MethodDeclaration,
])

/** Inside these, a call is another function's, or code can see its error or throw after it. The end of a `for…of` runs code too. */
const BARRIERS = new Set([
  ...FUNCTIONS,
  SyntaxKind.GetAccessor,
  SyntaxKind.SetAccessor,
  SyntaxKind.TryStatement,
  SyntaxKind.ForOfStatement,
  SyntaxKind.WithStatement,
])

/** Whether a text is worth parsing for such middleware. */
export function mayCallNext(text: string): boolean {
  return /(?<![.\w])next\(\)/.test(text)
}

/** Whether a node is a function of a context and `next`, which does nothing with `next` but await or return its call. */
export function awaitsNext(node: Node): node is Middleware {
  if (!FUNCTIONS.has(node.kind)) return false
  const { parameters, body, asteriskToken } = node as FunctionDeclaration
  if (!body || asteriskToken || parameters.length !== 2) return false
  // Any other name would take in callbacks that are no middleware, and a mark makes a function slower to create.
  if (!parameters.every(isPlain) || nameOf(parameters[1]) !== 'next') return false
  if (findAll(body, defeatsProof).length > 0) return false
  const mentions = findAll(body, (inner) => isVariable(inner, 'next'))
  return mentions.length > 0 && mentions.every((mention) => isPassedOn(mention, node))
}

function isPlain(parameter: ParameterDeclaration): boolean {
  const name = nameOf(parameter)
  return name !== undefined && name !== 'this' && !parameter.initializer && !parameter.dotDotDotToken
}

function defeatsProof(node: Node): boolean {
  const isUsing = node.kind === SyntaxKind.VariableDeclarationList && (node.flags & NodeFlags.Using) !== 0
  return isUsing || isVariable(node, 'arguments') || isVariable(node, 'eval')
}

function isVariable(node: Node, name: string): boolean {
  if (node.kind !== SyntaxKind.Identifier || (node as Name).text !== name) return false
  const parent: Node & { name?: Node } = node.parent
  const hasKey = parent.kind === SyntaxKind.PropertyAccessExpression || parent.kind === SyntaxKind.PropertyAssignment
  return !hasKey || parent.name !== node
}

function isPassedOn(mention: Node, owner: Node): boolean {
  const call = mention.parent as CallExpression
  const isCalled = call.kind === SyntaxKind.CallExpression && call.expression === mention
  if (!isCalled || call.arguments.length > 0 || call.questionDotToken) return false
  for (let above = call.parent; above !== owner; above = above.parent) {
    if (BARRIERS.has(above.kind) || isClass(above)) return false
  }
  const taker = takerOf(call)
  return taker === owner || taker.kind === SyntaxKind.AwaitExpression || taker.kind === SyntaxKind.ReturnStatement
}

/** The node that gets an expression's value, past parentheses and the branches of conditionals. */
function takerOf(node: Node): Node {
  const { parent } = node
  const isBranch =
    parent.kind === SyntaxKind.ConditionalExpression && (parent as ConditionalExpression).condition !== node
  return isBranch || parent.kind === SyntaxKind.ParenthesizedExpression ? takerOf(parent) : parent
}
