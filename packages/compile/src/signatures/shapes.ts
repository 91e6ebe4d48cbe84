// The pieces that every kind of description is made with.
import { TypeFlags, type Type } from 'typescript/sync'
import type { Stored, TypeTable, Walk } from './type-table.ts'

/** `{}` and its like, which the checker lets any value have but null and undefined. */
export const BLANK: Stored = { kind: 'any', isLoose: true, refusesNull: true }

export const ABSENT = TypeFlags.Undefined | TypeFlags.Void

export function unsupported(why: string): Stored {
  return { kind: 'unsupported', why }
}

export function optionsOf(type: Type): readonly Type[] {
  return type.isUnionType() ? type.getTypes() : [type]
}

export function mayBeAbsent(type: Type): boolean {
  return optionsOf(type).some(({ flags }) => flags & ABSENT)
}

export function mayBeNull(type: Type): boolean {
  return optionsOf(type).some(({ flags }) => flags & TypeFlags.Null)
}

/** The type of a member or a parameter, where `undefined` only says that it may be left out. */
export function describePresent(type: Type, table: TypeTable, walk: Walk): Stored {
  if (!type.isUnionType() || !mayBeAbsent(type)) return table.describe(type, walk)
  const present = table.describe(type.getNonNullableType(), walk)
  return mayBeNull(type) ? unionOf([present, { kind: 'null' }]) : present
}

export function unionOf(options: Stored[]): Stored {
  const some = options.filter(({ kind }) => kind !== 'never')
  return some.length === 1 ? some[0] : { kind: 'union', options: some }
}
