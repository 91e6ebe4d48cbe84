/** Gives a class that a type mentions, or undefined if it cannot be reached. */
export type ClassLink = () => Function | undefined

/** What a constraint tag, a template literal type or `Uppercase<string>` asks of a value. */
export type Rule =
  | { kind: 'min' | 'max' | 'minLength' | 'maxLength'; value: number }
  | { kind: 'pattern' | 'format'; value: string }
  | { kind: 'case'; value: 'Uppercase' | 'Lowercase' | 'Capitalize' | 'Uncapitalize' }
  | { kind: 'template'; texts: string[]; holes: ('string' | 'number' | 'bigint')[] }

export interface Member {
  name: string
  shape: Shape
  optional?: boolean
  /** A field's default, as JSON, where it is a constant. */
  initial?: string
  doc?: string
}

export type ScalarKind = 'string' | 'number' | 'int' | 'bigint' | 'boolean' | 'date' | 'uuid'

/** An index signature, or the keys and values of a `Map`. */
export interface Index {
  key: Shape
  value: Shape
}

interface Details {
  name?: string
  /** How a type with no `name` was written, for where it cannot do without one. */
  alias?: string
  doc?: string
  rules?: Rule[]
  /** The type was given as a value, such as `[Int]`. Its converter alone describes it, and a list takes a lone text too. */
  isGiven?: boolean
  /** It was read from a JSON Schema, so the app's converters have no say in it. */
  isFromSchema?: boolean
  /** It is text in a JSON Schema, but stands for something that cannot be blank, such as a date. */
  refusesBlank?: boolean
}

/** The plain description of a type. Shapes refer to each other directly, in circles too. */
export type Shape = Details &
  (
    | { kind: ScalarKind | 'null' | 'undefined' | 'never' | 'context' }
    /**
     * `unknown`, which alone says on purpose that anything may pass. `isLoose` marks the types that let it pass too: `any`,
     * `object` (`isObject`), and `{}` or an empty interface (`refusesNull`).
     */
    | { kind: 'any'; isLoose?: boolean; isObject?: boolean; refusesNull?: boolean }
    /** What the checker could not resolve. */
    | { kind: 'unresolved'; text: string }
    | { kind: 'unsupported'; why: string }
    /** With `isBig`, the values are the digits of bigints. With `isUntyped`, their JSON Schema names no type. */
    | { kind: 'literal'; values: (string | number | boolean)[]; isBig?: boolean; isUntyped?: boolean }
    | { kind: 'array' | 'set'; element: Shape }
    /** A `rest` stands between `elements`, of which the first `required` must be there, and `last`. */
    | { kind: 'tuple'; elements: Shape[]; required: number; rest?: Shape; last?: Shape[] }
    | { kind: 'map'; key: Shape; value: Shape }
    /** `origins` are the classes that it was derived from, as by `Partial`. */
    | { kind: 'object'; members: Member[]; indexes?: Index[]; origins?: Origin[] }
    /** A class with no `members` is known by its identity alone. What `sse` gives has `events`. */
    | (ClassDetails & { kind: 'class'; name: string; load?: ClassLink; members?: Member[]; events?: Shape })
    | { kind: 'union'; options: Shape[] }
  )

interface ClassDetails {
  indexes?: Index[]
  /** The members that are not data, such as private fields, which an index signature must not let in or out. */
  hidden?: string[]
  /** What its `static convert` is declared to take, where that says more than text. */
  takes?: Shape
  isAbstract?: boolean
  /** It is one of the platform's interfaces with methods, such as `Iterable`, and has no class at run time. */
  isInterface?: boolean
}

export interface Origin {
  name: string
  load?: ClassLink
}

export type ShapeOf<Kind extends Shape['kind']> = Shape & { kind: Kind }

export type ListShape = ShapeOf<'array' | 'set' | 'tuple'>

/** A shape that JSON holds as an object. */
export type KeyedShape = ShapeOf<'object' | 'class' | 'map'>

export function isList(shape: Shape): shape is ListShape {
  return shape.kind === 'array' || shape.kind === 'set' || shape.kind === 'tuple'
}

export function isKeyed(shape: Shape): shape is KeyedShape {
  return shape.kind === 'object' || shape.kind === 'class' || shape.kind === 'map'
}

/** Whether any value at all may stand for it. */
export function isUnknown({ kind }: Shape): boolean {
  return kind === 'any' || kind === 'unresolved'
}

/** Whether JSON has no value for it, so that it can only be left out. */
export function isAbsent({ kind }: Shape): boolean {
  return kind === 'undefined' || kind === 'never'
}

/** A union's members, however it is nested. Any other shape is its own only option. */
export function optionsOf(shape: Shape): Shape[] {
  return shape.kind === 'union' ? shape.options.flatMap(optionsOf) : [shape]
}

/** The options that are not null or undefined. */
export function presentOptionsOf(shape: Shape): Shape[] {
  return optionsOf(shape).filter(({ kind }) => kind !== 'null' && kind !== 'undefined')
}

/** `T` for `T | undefined`, which is read in just the same way. Any other shape stays as it is. */
export function withoutAbsent(shape: Shape): Shape {
  if (shape.kind !== 'union') return shape
  const options = optionsOf(shape).filter((option) => !isAbsent(option))
  return options.length === 1 ? options[0] : shape
}

export function membersOf(shape: Shape): Member[] {
  return ('members' in shape && shape.members) || []
}

/** What an object takes beside its declared members. */
export function indexesOf(shape: Shape): Index[] {
  if (shape.kind === 'map') return [shape]
  const indexes = ('indexes' in shape && shape.indexes) || []
  if (indexes.length < 2) return indexes
  // The signature for any text goes last, as a key that fits another must have that one's value.
  return indexes.toSorted((a, b) => Number(isAnyText(a.key)) - Number(isAnyText(b.key)))
}

/** The members of a class that an index signature must not let in or out. */
export function hiddenOf(shape: Shape): string[] {
  return (shape.kind === 'class' && shape.hidden) || []
}

export function isAnyText({ kind, rules }: Shape): boolean {
  return kind === 'string' && !rules
}

/** Whether a shape is bytes that JSON holds as base64 text. A `Buffer` is not, as it has a `toJSON` of its own. */
export function isBytes(shape: Shape): boolean {
  return shape.kind === 'class' && !shape.members && (shape.name === 'Uint8Array' || shape.name === 'ArrayBuffer')
}

/** The shape of a list's element at an index, or undefined if a tuple of that length has none there. */
export function elementAt(list: ListShape, index: number, length: number): Shape | undefined {
  if (list.kind !== 'tuple') return list.element
  const { elements, rest, last = [] } = list
  return elements[index] ?? last[index - (length - last.length)] ?? rest
}
