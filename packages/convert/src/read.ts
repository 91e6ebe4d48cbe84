import { toSet } from './collisions.ts'
import { ConversionError } from './conversion-error.ts'
import { converterFor, type Converter, type Entry } from './converter.ts'
import { Judge } from './fit.ts'
import { describeShape } from './json-schema.ts'
import { isScalar, leafReader, typeOfLeaf } from './leaves.ts'
import { narrowerOf } from './narrow.ts'
import { indexedReader, mapReader } from './read-entries.ts'
import { objectReader } from './read-object.ts'
import { assemble, issueCount, MAX_ISSUES, readInTurn, Refusal } from './refusal.ts'
import { givenTypeOf } from './shape-of-type.ts'
import { checkOf } from './rules.ts'
import { elementAt, perShape, type Shape, type ShapeOf } from './shape.ts'

/** What the reading of one value keeps along the way. */
export interface Run {
  /** The latest asynchronous conversion. They go one at a time, as a converter may well query a database. */
  queue?: Promise<unknown>
  judge?: Judge
  /** How many comparisons its sets and maps have cost, beyond their share. */
  collisions?: number
  /** What each option of a union gave for each value. It is kept from the first time that a second option is tried. */
  tried?: Map<Shape, Map<unknown, unknown>>
}

/** Gives the typed value, a `Refusal`, or a promise of either. It never changes the value that it is given. */
export type Read = (value: unknown, run: Run) => unknown
export type ReaderOf = (shape: Shape) => Read

/** The converter for a whole declared type. */
export function converterForShape(root: Shape, typeConverters: readonly Entry[] = []): Converter {
  if (root.isGiven) return converterFor(givenTypeOf(root), typeConverters)!
  const ownConverter = ownConverters(typeConverters)
  const isOpaque = (shape: Shape): boolean => ownConverter(shape) !== undefined

  const readerOf: ReaderOf = perShape((shape) => {
    const converter = ownConverter(shape)
    if (converter) return convertingReader(shape, converter)
    switch (shape.kind) {
      case 'array':
      case 'set':
      case 'tuple':
        return listReader(shape, readerOf)
      case 'map':
        return mapReader(shape, readerOf)
      case 'object':
      case 'class': {
        const readMembers = objectReader(shape, readerOf, isOpaque)
        return shape.indexes ? indexedReader(shape, readMembers, readerOf) : readMembers
      }
      case 'union':
        return unionReader(shape, readerOf, isOpaque)
      default:
        return leafReader(shape)
    }
  })

  const read = readerOf(root)
  return {
    convert(value) {
      const result = read(value, {})
      return result instanceof Promise ? result.then(unwrap) : unwrap(result)
    },
    jsonSchema: (side = 'input') => describeShape(root, side, ownConverter),
    takesList: true,
  }
}

/** Finds the converter of a shape that the app, or its class, has one for. A built-in one does not count. */
export function ownConverters(typeConverters: readonly Entry[]): (shape: Shape) => Converter | undefined {
  const known = new Map<Shape, Converter | undefined>()
  return (shape) => {
    if (shape.kind !== 'class' && (typeConverters.length === 0 || !isScalar(shape))) return undefined
    if (!known.has(shape)) {
      const type = typeOfLeaf(shape)
      const converter = converterFor(type, typeConverters)
      known.set(shape, isScalar(shape) && converter!.convert === converterFor(type)!.convert ? undefined : converter)
    }
    return known.get(shape)
  }
}

function unwrap(result: unknown): unknown {
  if (result instanceof Refusal) throw new ConversionError(result.issues)
  return result
}

function convertingReader(shape: Shape, { convert }: Converter): Read {
  const check = checkOf(shape)
  const attempt = (value: unknown): unknown => {
    const checked = (converted: unknown): unknown => {
      const expected = check?.(converted)
      return expected === undefined ? converted : Refusal.expecting(expected, value)
    }
    try {
      const result = convert(value)
      const isLater = typeof (result as PromiseLike<unknown> | undefined)?.then === 'function'
      return isLater ? Promise.resolve(result).then(checked, Refusal.caught) : checked(result)
    } catch (error) {
      return Refusal.caught(error)
    }
  }
  return (value, run) => {
    const result = run.queue ? run.queue.then(() => attempt(value)) : attempt(value)
    return result instanceof Promise ? (run.queue = result) : result
  }
}

function listReader(shape: ShapeOf<'array' | 'set' | 'tuple'>, readerOf: ReaderOf): Read {
  const readElement = shape.kind === 'tuple' ? undefined : readerOf(shape.element)
  const check = checkOf(shape)
  const [least, most] = shape.kind === 'tuple' ? lengthsOf(shape) : [0, Infinity]
  const finish = (values: unknown[], run: Run): unknown => {
    const list = shape.kind === 'set' ? toSet(values, run) : values
    if (list instanceof Refusal) return list
    const expected = check?.(list)
    return expected === undefined ? list : Refusal.saying(`must be ${expected}`)
  }
  const gather = (results: unknown[], run: Run): unknown =>
    assemble(
      results,
      (index) => index,
      (values) => finish(values, run),
    )

  async function readRest(value: unknown[], begun: unknown[], run: Run): Promise<unknown> {
    const readAt = (index: number): unknown => readerOf(elementAt(shape, index, value.length)!)(value[index], run)
    return gather(await readInTurn(begun, value.length, readAt), run)
  }

  return (value, run) => {
    if (!Array.isArray(value)) return Refusal.expecting('a list', value)
    if (value.length < least || value.length > most) {
      const count = least === most ? least : most === Infinity ? `at least ${least}` : `${least} to ${most}`
      return Refusal.saying(`must be a list of ${count}, got one of ${value.length}`)
    }
    let results: unknown[] | undefined
    for (let index = 0, issues = 0; index < value.length && issues < MAX_ISSUES; index++) {
      const result = (readElement ?? readerOf(elementAt(shape, index, value.length)!))(value[index], run)
      if (result === value[index]) continue
      results ??= value.slice()
      results[index] = result
      if (result instanceof Promise) return readRest(value, results.slice(0, index + 1), run)
      issues += issueCount(result)
    }
    return results ? gather(results, run) : finish(value, run)
  }
}

function lengthsOf({ elements, required, rest, last = [] }: ShapeOf<'tuple'>): [number, number] {
  return [required + last.length, rest ? Infinity : elements.length]
}

function unionReader(union: Shape, readerOf: ReaderOf, isOpaque: (shape: Shape) => boolean): Read {
  const narrow = narrowerOf(union, isOpaque)

  function readOnce(option: Shape, value: unknown, run: Run): unknown {
    if (typeof value !== 'object' || !run.tried) return readerOf(option)(value, run)
    const tried = run.tried.get(option) ?? new Map()
    run.tried.set(option, tried)
    if (!tried.has(value)) tried.set(value, readerOf(option)(value, run))
    return tried.get(value)
  }

  // An option with a converter in it can fit and still refuse.
  function firstThatReads([option, ...others]: Shape[], value: unknown, run: Run, nearest?: Refusal): unknown {
    const settle = (result: unknown): unknown => {
      if (!(result instanceof Refusal)) return result
      if (others.length === 0) return nearest ?? result
      run.tried ??= new Map()
      return firstThatReads(others, value, run, nearest ?? result)
    }
    const result = readOnce(option, value, run)
    return result instanceof Promise ? result.then(settle) : settle(result)
  }

  return (value, run) => {
    const options = narrow(value)
    if (options instanceof Refusal) return options
    if (options.length === 1) return readerOf(options[0])(value, run)
    const fitting = (run.judge ??= new Judge(isOpaque)).rank(options, value)
    return fitting.length === 1 ? readerOf(fitting[0])(value, run) : firstThatReads(fitting, value, run)
  }
}
