import {
  SyntaxKind,
  type ArrayLiteralExpression,
  type Expression,
  type Node,
  type ObjectLiteralExpression,
} from 'typescript/ast'
import { TypeFlags, type Checker } from 'typescript/sync'
import { nameOf } from '../syntax.ts'

/** An expression's value as JSON, if the checker knows it: a literal, a constant, or a list or an object of those. */
export function constantOf(node: Node | undefined, checker: Checker): string | undefined {
  if (!node) return undefined
  const joined = (parts: (string | undefined)[], [open, close]: string): string | undefined =>
    parts.includes(undefined) ? undefined : open + parts.join() + close

  if (node.kind === SyntaxKind.ArrayLiteralExpression) {
    return joined(
      (node as ArrayLiteralExpression).elements.map((element) => constantOf(element, checker)),
      '[]',
    )
  }
  if (node.kind === SyntaxKind.ObjectLiteralExpression) {
    const members = (node as ObjectLiteralExpression).properties.map((member) => {
      const [name, value] = [nameOf(member), constantOf((member as { initializer?: Expression }).initializer, checker)]
      return name && value && `${JSON.stringify(name)}:${value}`
    })
    return joined(members, '{}')
  }
  const type = checker.getTypeAtLocation(node)
  if (type.flags & TypeFlags.Null) return 'null'
  return type.isLiteralType() ? JSON.stringify(type.isBigIntLiteralType() ? String(type.value) : type.value) : undefined
}
