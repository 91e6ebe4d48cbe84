import type { Type, TypeReference } from 'typescript/sync'
import { describe } from './describe-type.ts'
import type { Stored, TypeTable, Walk } from './type-table.ts'

/** A reply whose type says what it will send, such as the one that `sse` gives. */
export function describeReply(type: Type, table: TypeTable, walk: Walk): Stored | undefined {
  if (!type.getProperties().some(({ name }) => name === '~events')) return undefined
  const [events] = table.checker.getTypeArguments(type as TypeReference)
  return { kind: 'class', name: 'Reply', events: events && describe(events, table, walk) }
}
