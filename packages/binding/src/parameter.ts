// The record that every way to declare a parameter is turned into, and that the planner reads.
import type { StandardSchema } from '@ingress/convert'
import type { Shape } from '@ingress/convert/internal'
import type { ParameterSignature } from '@ingress/di/internal'

export type Parameter = Input | Supplied

export type Signature = ParameterSignature<Shape>

/** An argument that the sender gives, and that is converted. */
export interface Input {
  /** Its position among the handler's arguments. */
  index: number
  source: 'path' | 'query' | 'header' | 'cookie' | 'body' | 'file' | 'custom'
  /** Undefined if it takes all of its source. */
  name: string | undefined
  /** Undefined if the value passes as it is. */
  shape: Shape | undefined
  /** `omit` passes undefined, which leaves room for a default in the handler's own code. `default` passes `initial`. */
  whenAbsent: 'refuse' | 'omit' | 'default'
  initial: unknown
  separator: string | undefined
  /** Whether blank text is a value, where that is not left to the shape. */
  keepsBlank: boolean | undefined
  /** Reads a custom source. */
  extractValue: ((context: any) => unknown) | undefined
  /** Why it has no shape, if it should have had one. The planner reports it. */
  fault: Fault | undefined
  shown: Shown
}

export type Fault = { message: string; fix: string }

/** What tools and messages show of an input. */
export interface Shown {
  /** The class, schema or list that it is declared as. An edge knows its own classes by this too. */
  type: unknown
  argument: string | undefined
  description: string | undefined
  /** What the compile step says of it, unless an option gives its type. */
  signature: Signature | undefined
  /** Its declared type says more than is checked. */
  isLoose: boolean
}

/** An argument that the app gives. */
export type Supplied = { index: number } & (
  | { source: 'provider'; token: unknown }
  | { source: 'extractor'; extractor: Extractor }
  | { source: 'context' | 'nothing' }
)

/** A class or an annotation that reads its own value off a request's context. */
export interface Extractor {
  extractValue(context: any): unknown
}

/** How a parameter is taken from a request. */
export interface ParameterOptions {
  /** Pass undefined when the value is absent. A default value does the same, and with signatures so does `?`. */
  optional?: boolean
  /** The type to convert to, in place of the declared one. A list is `[type]`. */
  type?: unknown
  /** A Standard Schema to check the value with. The parameter gets its output. */
  schema?: StandardSchema
  /** Splits one text into a list. */
  separator?: string
  description?: string
}

/** Where a decorator, a marker or an endpoint says that a value is. */
export interface Place extends Pick<Input, 'source' | 'name'>, Partial<Pick<Input, 'extractValue'>> {
  options?: ParameterOptions
}

/** A record that has all but its type. */
export function inputAt(index: number, place: Place, signature?: Signature): Input {
  const { source, name, extractValue, options = {} } = place
  const isGiven = options.type !== undefined || options.schema !== undefined
  return {
    index,
    source,
    name,
    shape: undefined,
    whenAbsent: options.optional || signature?.optional || signature?.defaultText ? 'omit' : 'refuse',
    initial: signature?.initial && JSON.parse(signature.initial),
    separator: options.separator,
    keepsBlank: undefined,
    extractValue,
    fault: undefined,
    shown: {
      type: undefined,
      argument: signature?.name,
      description: options.description ?? signature?.doc,
      signature: isGiven ? undefined : signature,
      isLoose: false,
    },
  }
}

export function isInput(parameter: Parameter): parameter is Input {
  return 'shape' in parameter
}

export function isWholeBody({ source, name }: Input): boolean {
  return source === 'body' && name === undefined
}

/** Whether an input takes all of a source's named values, such as the whole query, as one object. */
export function isWholeSet({ source, name }: Input): boolean {
  return name === undefined && source !== 'body' && source !== 'custom' && source !== 'file'
}

export function describeInput({ index, source, name }: Input): string {
  return `parameter ${index} (${name === undefined ? source : `${source} "${name}"`})`
}
