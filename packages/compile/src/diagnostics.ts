import { relative } from 'node:path'
import type { Diagnostic } from 'typescript/sync'

export function describeDiagnostic({ fileName, startPosition: at, text, code, messageChain = [] }: Diagnostic): string {
  const place = fileName ? `${relative('.', fileName)}${at ? `:${at.line + 1}:${at.character + 1}` : ''}: ` : ''
  const reasons = (chain: readonly Diagnostic[], indent: string): string[] =>
    chain.flatMap((link) => [indent + link.text, ...reasons(link.messageChain ?? [], `${indent}  `)])
  return [`${place}${text} (TS${code})`, ...reasons(messageChain, '  ')].join('\n')
}
