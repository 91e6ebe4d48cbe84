import { issuesOf } from '../conversion-error.ts'
import type { Converter, OwnConverter } from '../own-converter.ts'
import { Refusal } from '../refusal.ts'
import { leafReader } from '../scalars/leaves.ts'
import { enforcerOf } from '../scalars/rules.ts'
import { indexesOf, isKeyed, isList, withoutAbsent, type Shape } from '../shape/shape.ts'
import { perShape } from '../shape/walk.ts'
import { narrowerOf, type IsOpaque } from './narrow.ts'
import { Ranker } from './rank.ts'
import { indexedReader, listReader, mapReader } from './read-collections.ts'
import { objectReader } from './read-object.ts'
import type { Read, ReaderOf, Run } from './reader.ts'

/** The run of every type that has nothing to keep in one. */
const NO_RUN: Run = Object.freeze({})

/** Makes the function that reads a whole type. That gives the typed value or a promise of it, or throws. */
export function conversionOf(root: Shape, ownConverter: OwnConverter): Converter['convert'] {
  const isOpaque = (shape: Shape): boolean => ownConverter(shape) !== undefined
  let needsRun = false

  const readerOf: ReaderOf = perShape((declared) => {
    const shape = withoutAbsent(declared)
    if (shape !== declared) return readerOf(shape)
    const converter = ownConverter(shape)
    needsRun ||=
      converter !== undefined || ['union', 'set', 'tuple'].includes(shape.kind) || indexesOf(shape).length > 0
    if (converter) return convertingReader(shape, converter)
    if (shape.kind === 'union') return unionReader(shape, readerOf, isOpaque)
    if (shape.kind === 'map') return mapReader(shape, readerOf)
    if (isList(shape)) return listReader(shape, readerOf)
    if (!isKeyed(shape)) return leafReader(shape)
    const readMembers = objectReader(shape, readerOf, isOpaque)
    return indexesOf(shape).length > 0 ? indexedReader(shape, readMembers, readerOf) : readMembers
  })

  const read = readerOf(root)
  return (value) => {
    const result = read(value, needsRun ? {} : NO_RUN)
    return result instanceof Promise ? result.then(unwrap) : unwrap(result)
  }
}

function unwrap(result: unknown): unknown {
  return result instanceof Refusal ? result.throw() : result
}

function convertingReader(shape: Shape, { convert }: Converter): Read {
  const enforce = enforcerOf(shape)
  const refused = (error: unknown): Refusal => new Refusal(issuesOf(error))
  const attempt = (value: unknown): unknown => {
    try {
      const result = convert(value)
      if (typeof (result as PromiseLike<unknown> | undefined)?.then !== 'function') return enforce(result, value)
      return Promise.resolve(result).then((converted) => enforce(converted, value), refused)
    } catch (error) {
      return refused(error)
    }
  }
  return (value, run) => {
    const result = run.queue ? run.queue.then(() => attempt(value)) : attempt(value)
    if (result instanceof Promise) run.queue = result
    return result
  }
}

function unionReader(union: Shape, readerOf: ReaderOf, isOpaque: IsOpaque): Read {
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
    run.ranker ??= new Ranker(isOpaque)
    const fitting = run.ranker.rank(options, value)
    return fitting.length === 1 ? readerOf(fitting[0])(value, run) : firstThatReads(fitting, value, run)
  }
}
