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

const NO_INDEXES: Index[] = []

export const LIST_KINDS = ['array', 'set', 'tuple']

/** A union's members, however it is nested. Any other shape is its own only option. */
export function optionsOf(shape: Shape): Shape[] {
  return shape.kind === 'union' ? shape.options.flatMap(optionsOf) : [shape]
}

/** The options that are not null or undefined. */
export function presentOptionsOf(shape: Shape): Shape[] {
  return optionsOf(shape).filter(({ kind }) => kind !== 'null' && kind !== 'undefined')
}

export function membersOf(shape: Shape): Member[] {
  return ('members' in shape && shape.members) || []
}

/** What an object takes beside its declared members. */
export function indexesOf(shape: Shape): Index[] {
  if (shape.kind === 'map') return [shape]
  const indexes = ('indexes' in shape && shape.indexes) || NO_INDEXES
  if (indexes.length < 2) return indexes
  // The signature for any text goes last, as a key that fits another must have that one's value.
  return indexes.toSorted((a, b) => Number(isAnyText(a.key)) - Number(isAnyText(b.key)))
}

export function isAnyText({ kind, rules }: Shape): boolean {
  return kind === 'string' && !rules
}

/** Whether a shape is bytes that JSON holds as base64 text. A `Buffer` is not, as it has a `toJSON` of its own. */
export function isBytes(shape: Shape): boolean {
  return shape.kind === 'class' && !shape.members && (shape.name === 'Uint8Array' || shape.name === 'ArrayBuffer')
}

/** The shape of a list's element at an index, or undefined if a tuple of that length has none there. */
export function elementAt(list: ShapeOf<'array' | 'set' | 'tuple'>, index: number, length: number): Shape | undefined {
  if (list.kind !== 'tuple') return list.element
  const { elements, rest, last = [] } = list
  return elements[index] ?? last[index - (length - last.length)] ?? rest
}

/** Every shape in one, once, each with a path to it such as `lines[].price`. `enters` can keep the walk out of one. */
export function* walk(root: Shape, enters: (shape: Shape) => boolean = () => true): Generator<[Shape, string]> {
  const paths = new Map([[root, '']])
  for (const [shape, path] of paths) {
    yield [shape, path]
    if (!enters(shape)) continue
    for (const [part, step] of partsOf(shape)) if (!paths.has(part)) paths.set(part, (path + step).replace(/^\./, ''))
  }
}

/** The shapes in one whose values can nest without end. */
export function recursiveShapes(root: Shape): Set<Shape> {
  const recursive = new Set<Shape>()
  const seen = new Set<Shape>()
  const visit = (shape: Shape): boolean => {
    if (!seen.has(shape)) {
      seen.add(shape)
      // It counts as recursive while its parts are visited, so that one which leads back to it does too.
      recursive.add(shape)
      if (partsOf(shape).filter(([part]) => visit(part)).length === 0) recursive.delete(shape)
    }
    return recursive.has(shape)
  }
  visit(root)
  return recursive
}

export function partsOf(shape: Shape): [Shape, string][] {
  const under = (step: string, ...parts: (Shape | undefined)[]): [Shape, string][] =>
    parts.flatMap((part) => (part ? [[part, step]] : []))
  switch (shape.kind) {
    case 'array':
    case 'set':
      return under('[]', shape.element)
    case 'tuple':
      return [
        ...shape.elements.flatMap((element, index) => under(`[${index}]`, element)),
        ...under('[]', shape.rest, ...(shape.last ?? [])),
      ]
    case 'map':
      return under('[key]', shape.key, shape.value)
    case 'object':
    case 'class':
      return [
        ...(shape.members ?? []).flatMap((member) => under(`.${member.name}`, member.shape)),
        ...indexesOf(shape).flatMap(({ key, value }) => under('[key]', key, value)),
      ]
    case 'union':
      return under('', ...shape.options)
    default:
      return []
  }
}

/** Makes a function of a shape run once for each, though shapes refer to themselves. */
export function perShape<F extends (...args: any[]) => unknown>(make: (shape: Shape) => F): (shape: Shape) => F {
  const made = new Map<Shape, F>()
  return (shape) => {
    if (!made.has(shape)) {
      let finished: F
      made.set(shape, ((value, state) => finished(value, state)) as F)
      made.set(shape, (finished = make(shape)))
    }
    return made.get(shape)!
  }
}
