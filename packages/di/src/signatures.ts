/** One parameter, as the checker saw it. `Type` is the description of a type, which this package does not read. */
export interface ParameterSignature<Type = unknown> {
  /** Absent for a destructured one. */
  name?: string
  /** Without `undefined`. */
  type: Type
  /** The type as it was written. */
  text: string
  optional?: boolean
  /** The source text of its default. */
  defaultText?: string
  /** Its default, as JSON, where that is a constant. */
  initial?: string
  doc?: string
  /** What a marker such as `Header<T, Name>` said. */
  source?: { in: 'query' | 'header' | 'cookie' | 'body'; name?: string }
  /** It is declared `Inject<typeof TOKEN>`. There is no `load` if its file cannot reach the token. */
  inject?: { load?: () => unknown }
  /** Stands for its type, if that has a name and nothing says where the parameter comes from. */
  typeKey?: string
}

export interface MethodSignature<Type = unknown> {
  name: string
  /** The `file:line` where it is declared. */
  site: string
  parameters: ParameterSignature<Type>[]
  /** What it gives, once awaited. */
  returns: { type: Type; text: string; isInferred?: boolean }
  doc?: string
  deprecated?: boolean
}

export interface ConstructorParameter {
  text: string
  /** Gives its class, or with `isInject` its token. Absent if it has neither. */
  load?: () => unknown
  isInject?: boolean
  /** How it can do without a value: by a default value, or by a type that has `undefined` or `null`. */
  absent?: 'default' | 'undefined' | 'null'
}

/** What the compile step says of a class. */
export interface Signatures<Type = unknown> {
  /** The class has standard decorators, and so no emitted types. */
  standard: boolean
  /** Whether the constructor is the class's own, and does not just hand its arguments on. */
  ownsConstructor: boolean
  /** The constructor's parameters, with the type arguments of an inherited one filled in. */
  parameters?: ConstructorParameter[]
  fields: { name: string; shape: Type; optional?: boolean; initial?: string; doc?: string }[]
  methods: MethodSignature<Type>[]
}

/**
 * How they are stored in compiled code, which every later release must still read. `{ '#': n }` stands for entry n of
 * `types`, and `{ '@': n }` for the function at n that gives a class, or with `isToken` any token.
 */
type Stored = () => [Signatures & { version: 1; types: object[] }, (() => unknown)[]]

const KEY = Symbol.for('ingress.signatures')
const linked = new WeakMap<object, Signatures>()

/** The signatures of the very class that has this prototype, if it went through the compile step. */
export function signaturesOf(prototype: object): Signatures | undefined {
  const known = linked.get(prototype)
  if (known || !Object.hasOwn(prototype, KEY)) return known
  const signatures = link(Reflect.get(prototype, KEY))
  linked.set(prototype, signatures)
  return signatures
}

function link(stored: Stored): Signatures {
  const [signatures, classes] = stored()
  const linkMembers = (holder: any): void => {
    for (const key of Array.isArray(holder) ? holder.keys() : Object.keys(holder)) {
      const value = holder[key]
      if (typeof value !== 'object' || value === null) continue
      if (value['#'] !== undefined) holder[key] = signatures.types[value['#']]
      else if (value['@'] !== undefined) holder[key] = () => load(classes[value['@']], value.isToken)
      else linkMembers(value)
    }
  }
  linkMembers(signatures)
  return signatures
}

/** A class in a module that is still loading throws when it is read. */
function load(read: () => unknown, isToken?: boolean): unknown {
  try {
    const value = read()
    return isToken || typeof value === 'function' ? value : undefined
  } catch {
    return undefined
  }
}
