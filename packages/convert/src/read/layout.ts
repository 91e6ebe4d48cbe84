import { ownConverters, plainScalarOf, type Converter, type Entry, type OwnConverter } from '../own-converter.ts'
import { NEVER_BLANK } from '../scalars/formats.ts'
import { typeOfLeaf } from '../scalars/leaves.ts'
import { isScalar, SCALARS } from '../scalars/scalars.ts'
import { ASSUMED_TEXT, type JsonSchema } from '../schema/definitions.ts'
import { shapeOfSchema } from '../schema/shape-of-schema.ts'
import { isSchema } from '../schema/standard-schema.ts'
import { indexesOf, isAbsent, isKeyed, isList, membersOf, withoutAbsent, type Shape } from '../shape/shape.ts'

/** What text is sent for. `any` is a type that does not say, and `single` is one value of no certain type. */
type ValueType = 'string' | 'number' | 'integer' | 'boolean' | 'null' | 'array' | 'object' | 'single' | 'any'

const ANY: Shape = { kind: 'any' }
const SINGLE: Shape = { kind: 'literal', values: [] }

/**
 * Where a type has lists and objects. Text cannot show whether one value is a list of one, or whether `a[b]` is a name or
 * a path, so only the type can say.
 */
export class Layout {
  /** The shapes that a value may fit, with unions taken apart. */
  readonly #options: Shape[]
  readonly #layoutOfParts: (parts: Shape[]) => Layout
  readonly #types: Set<ValueType>
  readonly hasParts: boolean
  /** Whether blank text is a value, and not a value left out. */
  keepsBlank: boolean
  /** Whether a key that was given several times is passed on as an array. */
  takesList: boolean

  constructor(options: Shape[], layoutOfParts: (parts: Shape[]) => Layout) {
    this.#options = options
    this.#layoutOfParts = layoutOfParts
    this.#types = new Set(options.flatMap(valueTypesOf))
    this.hasParts = this.allows('object') || this.allows('array')
    this.keepsBlank = options.some(keepsBlank)
    this.takesList = this.allows('array') || this.allows('any')
  }

  /** Whether a value may be of this type. */
  allows(type: ValueType): boolean {
    return this.#types.has(type)
  }

  /** Whether a value that is not null must be of this type. */
  is(type: ValueType): boolean {
    return this.allows(type) && this.#types.size === (this.allows('null') ? 2 : 1)
  }

  /** The names of an object's declared members. */
  get names(): string[] {
    return this.#options.flatMap(membersOf).map(({ name }) => name)
  }

  declares(name: string): boolean {
    return this.#options.some((option) => membersOf(option).some((member) => member.name === name))
  }

  /** The layout of a member or an element, or undefined if there can be none of that name. */
  part(name: string): Layout | undefined {
    const parts = this.#options.flatMap((option) => partsNamed(name, option))
    return parts.length > 0 ? this.#layoutOfParts([...new Set(parts)]) : undefined
  }
}

/** The layout of a value of which nothing is known. */
export const ANY_LAYOUT: Layout = new Layout([ANY], () => ANY_LAYOUT)

const SCALAR_LAYOUTS = new Map(
  Object.keys(SCALARS).map((kind) => [kind, new Layout([{ kind } as Shape], () => ANY_LAYOUT)]),
)

/** The layout of a type, by what its converters take. */
export function layoutOf(root: Shape, typeConverters: readonly Entry[] = []): Layout {
  const present = withoutAbsent(root)
  if (!present.refusesBlank && plainScalarOf(present, typeConverters)) return SCALAR_LAYOUTS.get(present.kind)!
  const ownConverter = ownConverters(typeConverters)
  const layoutOfParts = layoutsBy(ownConverter)
  const layout = layoutOfParts([root])
  const converter = root.isGiven && ownConverter(root)
  if (!converter) return layout
  if (isSchema(typeOfLeaf(root))) {
    const takesList = layout.takesList && converter.takesList
    return Object.assign(layout, { keepsBlank: layout.is('string'), takesList })
  }
  if (layout.is('object')) return layout
  // A converter of the app's gets text as it was sent, unless it says that it wants an object.
  const asSent = new Layout([isScalar(root) ? root : SINGLE], layoutOfParts)
  return Object.assign(asSent, { takesList: converter.takesList })
}

/** Gives the layout of a value that may have any of some shapes. Equal parts share one, so no input can make their number grow. */
function layoutsBy(ownConverter: OwnConverter): (parts: Shape[]) => Layout {
  const ids = new Map<Shape, number>()
  const layouts = new Map<string, Layout>()
  const inputs = new Map<Shape, Shape>()

  function optionsIn(parts: Shape[]): Shape[] {
    const all = new Set(parts)
    for (const shape of all) {
      const converter = ownConverter(shape)
      if (converter && !inputs.has(shape)) inputs.set(shape, inputOf(shape, converter))
      if (converter) all.add(inputs.get(shape)!)
      if (shape.kind === 'union') for (const option of shape.options) all.add(option)
    }
    return [...all].filter((shape) => shape.kind !== 'union' && !inputs.has(shape))
  }

  return function layoutOfParts(parts) {
    for (const part of parts) if (!ids.has(part)) ids.set(part, ids.size)
    const key = parts.map((part) => ids.get(part)).join()
    if (!layouts.has(key)) layouts.set(key, new Layout(optionsIn(parts), layoutOfParts))
    return layouts.get(key)!
  }
}

/** The shape of what a converter takes. */
function inputOf(shape: Shape, converter: Converter): Shape {
  const schema: JsonSchema | undefined = converter.jsonSchema()
  const isSelfDescribing = isSchema(typeOfLeaf(shape))
  const hasParts = schema?.type === 'object' || schema?.type === 'array'
  if (!shape.isGiven && !isSelfDescribing && !hasParts && !isScalar(shape)) return converter.takesList ? ANY : SINGLE
  const members = membersOf(shape)
  if (!schema && members.length > 0) return { kind: 'object', members, indexes: indexesOf(shape) }
  if (!schema || schema === ASSUMED_TEXT) return ANY

  const described = { ...shapeOfSchema(schema), rules: shape.rules }
  if (isSelfDescribing || described.kind !== 'object') return described
  // A validator of classes knows which members it takes and their rules, and the signatures know their types.
  for (const ruled of described.members) {
    const declared = members.find(({ name }) => name === ruled.name)?.shape
    const saysMore = declared && (ruled.shape.kind === 'any' || !keepsBlank(declared))
    if (saysMore) ruled.shape = declared
  }
  return described
}

function valueTypesOf(shape: Shape): ValueType[] {
  if (isAbsent(shape)) return []
  if (isList(shape)) return ['array']
  if (isKeyed(shape)) return shape.kind === 'class' && !shape.members ? ['any'] : ['object']
  if (isScalar(shape)) return SCALARS[shape.kind].sentAs as ValueType[]
  if (shape.kind !== 'literal') return [shape.kind === 'null' ? 'null' : 'any']
  const types = [...new Set(shape.values.map((value) => (value === null ? 'null' : typeof value)))] as ValueType[]
  return !shape.isUntyped && types.filter((type) => type !== 'null').length === 1 ? types : ['single']
}

function keepsBlank(shape: Shape): boolean {
  if (shape.kind === 'literal') return shape.values.includes('')
  if (shape.kind !== 'string') return valueTypesOf(shape).includes('any')
  return !shape.refusesBlank && !shape.rules?.some((rule) => rule.kind === 'format' && NEVER_BLANK.includes(rule.value))
}

/** The shapes that a member or an element of this name may have. */
function partsNamed(name: string, shape: Shape): Shape[] {
  if (shape.kind === 'array' || shape.kind === 'set') return [shape.element]
  if (shape.kind === 'tuple') {
    const element = shape.elements[Number(name)]
    return element ? [element] : [shape.rest ?? ANY, ...(shape.last ?? [])]
  }
  const [type] = valueTypesOf(shape)
  if (type !== 'object') return type === 'any' ? [ANY] : []
  const members = membersOf(shape)
  const member = members.find((candidate) => candidate.name === name)
  if (member) return [member.shape]
  const values = indexesOf(shape).map(({ value }) => value)
  return members.length + values.length > 0 ? values : [ANY]
}
