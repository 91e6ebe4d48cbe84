import { refuse } from '../refusal.ts'
import type { StandardSchema } from '../schema/standard-schema.ts'
import type { ForCompileStep } from '../shape/tags.ts'

/** A type that exists to be named in a declaration. Its values are plain `T`s. */
export interface Marker<T> {
  new (): never
  /** Only the type checker sees this. */
  readonly '~value'?: [T]
}

// Compilers emit a constant as a parameter's type only when it is typed as a constructor.
function marker<T>(name: string, statics: object = {}): Marker<T> {
  return Object.assign(Object.defineProperty(class {}, 'name', { value: name }), statics) as Marker<T>
}

/** A whole number that is held exactly. */
export type Int = ForCompileStep<number & { readonly '~int'?: true }, number>
/** A whole number that is held exactly. */
export const Int: Marker<number> = marker('Int')

/** A UUID, in lower case. */
export type Uuid = ForCompileStep<string & { readonly '~uuid'?: true }, string>
/** A UUID, in lower case. */
export const Uuid: Marker<string> = marker('Uuid')

type Member = string | number | boolean

/** A type whose values are the given ones, or those of an enum. */
export function oneOf<const T extends readonly Member[]>(...members: T): Marker<T[number]>
export function oneOf<const T extends readonly Member[]>(members: T): Marker<T[number]>
export function oneOf<const E extends Record<string, string | number>>(enumeration: E): Marker<E[keyof E]>
export function oneOf(...args: unknown[]): Marker<Member> {
  const members = (typeof args[0] === 'object' ? membersOf(args[0] as Record<string, unknown>) : args) as Member[]
  const byText = new Map(members.map((member) => [String(member), member]))
  const listed = members.map((member) => JSON.stringify(member))
  const kinds = new Set(members.map((member) => typeof member))
  return marker(listed.join(' | '), {
    jsonSchema: { ...(kinds.size === 1 && { type: [...kinds][0] }), enum: members },
    convert(value: unknown): Member {
      if (members.includes(value as Member)) return value as Member
      const member = typeof value === 'object' ? undefined : byText.get(String(value).trim())
      return member ?? refuse(`one of ${listed.join(', ')}`, value)
    },
  })
}

function membersOf(enumeration: Record<string, unknown>): unknown[] {
  if (Array.isArray(enumeration)) return enumeration
  // A numeric enum also maps each number back to its name.
  const isReverse = (key: string, value: unknown): boolean =>
    typeof value === 'string' && typeof enumeration[value] === 'number' && String(enumeration[value]) === key
  return Object.entries(enumeration).flatMap(([key, value]) => (isReverse(key, value) ? [] : [value]))
}

/** The type of the values that a declared type converts to. */
export type Converted<T> = T extends readonly (infer Element)[]
  ? Converted<Element>[]
  : T extends StandardSchema<infer Output>
    ? Output
    : T extends { convert(value: any): infer Output }
      ? Awaited<Output>
      : T extends Marker<infer Value>
        ? Value
        : T extends StringConstructor | NumberConstructor | BooleanConstructor | BigIntConstructor
          ? ReturnType<T>
          : T extends ObjectConstructor
            ? unknown
            : T extends { prototype: infer Instance }
              ? T extends BufferConstructor
                ? Buffer
                : Instance
              : unknown
