import { TypeFlags, type Type, type TypeReference } from 'typescript/sync'
import { optionsOf, unionOf } from './shapes.ts'
import { partsOf } from './tags.ts'
import type { Stored, TypeTable, Walk } from './type-table.ts'

/** The member by which `redirect`, `view` or `file` says in its type what it sends. */
const SENDS = /^~(redirect \w{3}|view|file)$/

/**
 * An answer whose type says how it will be sent. A reply is a class with no members, named for what it sends:
 * `Reply redirect 303`, `Reply view` or `Reply file`. No class of an app can have such a name.
 */
export function describeReply(type: Type, table: TypeTable, walk: Walk): Stored | undefined {
  const names = type.getProperties().map(({ name }) => name)
  if (names.includes('~events')) {
    const [events] = table.checker.getTypeArguments(type as TypeReference)
    return { kind: 'class', name: 'Reply', events: events && table.describe(events, walk) }
  }
  const marks = names.filter((name) => SENDS.test(name))
  if (marks.length > 0) return unionOf(marks.map((mark) => ({ kind: 'class', name: `Reply ${mark.slice(1)}` })))
  return names.includes('toJSON') && !names.includes('produce') ? describeQuoted(type, table, walk) : undefined
}

/** An object whose `toJSON` gives text is sent as JSON, in quotes, where text itself is sent bare. */
function describeQuoted(type: Type, table: TypeTable, walk: Walk): Stored | undefined {
  const json = table.checker.getTypeOfSymbol(type.getProperty('toJSON')!).getCallSignatures()[0]?.getReturnType()
  const parts = json ? optionsOf(json).flatMap(partsOf) : []
  if (!parts.some(({ flags }) => flags & TypeFlags.StringLike)) return undefined
  return { kind: 'union', options: [table.describe(json!, walk)], isQuoted: true }
}
