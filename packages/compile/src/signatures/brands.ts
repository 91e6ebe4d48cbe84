import { SymbolFlags, TypeFlags, type Checker, type Symbol, type Type } from 'typescript/sync'
import { isSymbolKeyed, partsOf } from './tags.ts'

/** What brands call their members, and `length`, which text and lists have. */
const BRAND_NAME = /^[^a-z]|brand|tag$|type$|kind|nominal|opaque|flavou?r|phantom|^length$/i
const WIDE = TypeFlags.String | TypeFlags.Number | TypeFlags.Boolean | TypeFlags.BigInt

/**
 * Whether an object type is data, such as `{ x: number }`, and no brand, such as `{ __brand: 'id' }`. The language does
 * not tell them apart, so this goes by how brands are written: one member, with a telling name or a type that only marks.
 */
export function holdsData(type: Type, checker: Checker): boolean {
  const members = requiredOf(type).filter(({ name }) => !BRAND_NAME.test(name))
  return members.length > 1 || members.some((member) => checker.getTypeOfSymbol(member).flags & WIDE)
}

/** A union's options without those such as `number & Point`, where `Point` is an option itself and so is no brand. */
export function withoutClashes(options: readonly Type[]): readonly Type[] {
  const isClash = (parts: readonly Type[]): boolean =>
    parts.some(({ flags }) => flags & TypeFlags.Primitive) &&
    parts.some((part) => part.isObjectType() && options.includes(part) && requiredOf(part).length > 0)
  return options.filter((option) => !option.isIntersectionType() || !isClash(partsOf(option)))
}

function requiredOf(type: Type): Symbol[] {
  const isLeftOut = SymbolFlags.Optional | SymbolFlags.Method
  return type.getProperties().filter((member) => !(member.flags & isLeftOut) && !isSymbolKeyed(member))
}
