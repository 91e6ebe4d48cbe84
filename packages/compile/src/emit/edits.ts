import type { Node } from 'typescript/ast'

export type Edit = [start: number, end: number, text: string]

export function replacing(node: Node, text: string): Edit {
  return [node.getStart(), node.end, text]
}

export function before(node: Node, text: string): Edit {
  return [node.getStart(), node.getStart(), text]
}

export function after(node: Node, text: string): Edit {
  return [node.end, node.end, text]
}

/** The code with its edits made. No line moves, so its source map holds. */
export function applied(code: string, edits: Edit[]): string {
  let result = ''
  let at = 0
  for (const [start, end, text] of edits.toSorted((a, b) => a[0] - b[0] || a[1] - b[1])) {
    const lost = code.slice(start, end).split('\n').length - text.split('\n').length
    result += code.slice(at, start) + text + '\n'.repeat(Math.max(lost, 0))
    at = end
  }
  return result + code.slice(at)
}
