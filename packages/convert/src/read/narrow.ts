import { Refusal } from '../refusal.ts'
import { leafReader } from '../scalars/leaves.ts'
import { isAbsent, isKeyed, isList, isUnknown, membersOf, optionsOf, type Shape, type ShapeOf } from '../shape/shape.ts'
import { perShape } from '../shape/walk.ts'
import { isRecord, memberOf } from '../values.ts'

/** Gives the options that a value could be, going by its kind and its members' names, or the discriminant's refusal. */
type Narrow = (value: unknown) => Shape[] | Refusal

/** Whether only a converter can say what a shape takes. */
export type IsOpaque = (shape: Shape) => boolean

const narrowers = new WeakMap<IsOpaque, (union: Shape) => Narrow>()

/** Sorts a union's options once, so that most values find theirs without a comparison. */
export function narrowerOf(union: Shape, isOpaque: IsOpaque): Narrow {
  const known = narrowers.get(isOpaque) ?? perShape((shape) => makeNarrower(shape, isOpaque))
  narrowers.set(isOpaque, known)
  return known(union)
}

function makeNarrower(union: Shape, isOpaque: IsOpaque): Narrow {
  const all = optionsOf(union).filter((option) => !isAbsent(option))
  const present = all.filter(({ kind }) => kind !== 'null')
  const those = (fits: (option: Shape) => boolean): Shape[] => {
    const found = present.filter((option) => fits(option) || isUnknown(option) || isOpaque(option))
    // Where none can fit, the first is there to say why.
    return found.length > 0 ? found : [present[0] ?? all[0] ?? { kind: 'never' }]
  }
  const lists = those(isList)
  const records = those(isKeyed)
  const scalars = those((option) => !isList(option) && !isKeyed(option))
  const nulls = present.length < all.length ? all.filter(({ kind }) => kind === 'null').slice(0, 1) : scalars
  const canTellApart = records.length > 1 && !records.some(isOpaque)
  const byRecord = canTellApart ? (discriminatorOf(records) ?? completenessOf(records)) : () => records
  const asSent = (kind: string): Shape[] => {
    const plain = scalars.find((option) => option.kind === kind && !option.rules && !isOpaque(option))
    return plain ? [plain] : scalars
  }
  // No other option does better than one that takes a value as it is.
  const texts = asSent('string')
  const flags = asSent('boolean')

  return (value) => {
    if (value === null) return nulls
    if (typeof value === 'string') return texts
    if (typeof value === 'boolean') return flags
    if (Array.isArray(value) || value instanceof Set) return lists
    return isRecord(value) ? byRecord(value) : scalars
  }
}

/** Finds the options whose required members are all there. If there is none, any of them may be the nearest. */
function completenessOf(options: Shape[]): (value: Record<string, unknown>) => Shape[] {
  const required = options.map((option) =>
    membersOf(option).flatMap(({ name, shape, optional }) => (optional || shape.kind === 'undefined' ? [] : name)),
  )
  return (value) => {
    if (value instanceof Map) return options
    const complete = options.filter((_, at) => required[at].every((name) => memberOf(value, name) !== undefined))
    return complete.length > 0 ? complete : options
  }
}

/** Finds a member that is a literal in every option, and not the same one in all. */
function discriminatorOf(options: Shape[]): ((value: Record<string, unknown>) => ReturnType<Narrow>) | undefined {
  for (const { name } of membersOf(options[0])) {
    const tags = options.map((option) => membersOf(option).find((member) => member.name === name)?.shape)
    if (!tags.every((tag): tag is ShapeOf<'literal'> => tag?.kind === 'literal' && !tag.isBig)) continue

    const byValue = new Map<unknown, Shape[]>()
    for (const [index, { values }] of tags.entries()) {
      for (const value of values) byValue.set(value, [...(byValue.get(value) ?? []), options[index]])
    }
    if ([...byValue.values()].every(({ length }) => length === options.length)) continue

    const read = leafReader({ kind: 'literal', values: [...byValue.keys()] as string[] })
    return (value) => {
      const given = memberOf(value, name)
      if (given === undefined) return options
      const tag = read(given)
      return tag instanceof Refusal ? Refusal.saying(tag.issues[0].message, [name]) : byValue.get(tag)!
    }
  }
  return undefined
}
