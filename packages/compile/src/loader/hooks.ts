import { realpathSync, writeSync } from 'node:fs'
import { createRequire, isBuiltin, type LoadFnOutput, type ResolveFnOutput } from 'node:module'
import { isAbsolute, join } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { Compiler } from '../compiler.ts'
import { configOf, type Config } from '../config.ts'
import { __defaultOf } from '../emit/runtime.ts'
import { findModule, isFile } from '../find-module.ts'
import { lookUp, placesOf, type Found } from '../look-up.ts'
import { choose, conditionalTargetOf } from '../package-maps.ts'
import { INTEROP, isInstalled, isRelative, isSource } from '../paths.ts'
import { Cache } from './cache.ts'
import type { Output } from './output.ts'
import { withRequire, type Required } from './require-on-old-node.ts'

export interface LoaderOptions {
  /** A descriptor to write the path of each of the app's files to, one a line, for `ingress dev` to watch. */
  reportTo?: number
  /** The hooks run in a thread of their own, as on a Node with no `registerHooks`. */
  isOffThread?: boolean
}

/** How long the compiler's process stays after its last file. */
const LINGER = 2000

/** The query of a module that stands between a file and a package that it imports. */
const INTEROP_QUERY = `?${INTEROP}`

const caches = new Map<Config, Cache>()
const targets = new Map<string, Output['targets']>()
/** The index of each folder that was resolved, by the folder's URL. */
const indexes = new Map<string, string>()
const reported = new Set<string>()
let options: LoaderOptions = {}
let compiler: Compiler | undefined
let closing: NodeJS.Timeout | undefined

// These run as they are in `registerHooks`, and in the older `register` too, where `next` gives a promise.

export function initialize(data: LoaderOptions): void {
  options = data
}

export function resolve<Context extends { parentURL?: string; conditions: string[] }, Result>(
  specifier: string,
  context: Context,
  next: (specifier: string, context: Context) => Result,
): Result | ResolveFnOutput {
  const parent = context.parentURL?.startsWith('file:') ? fileURLToPath(context.parentURL) : undefined
  if (!parent || isBuiltin(specifier)) return next(specifier, context)
  if (specifier.startsWith(INTEROP)) {
    const query = INTEROP_QUERY + encodeURIComponent(specifier.slice(INTEROP.length))
    return { url: pathToFileURL(parent).href + query, shortCircuit: true }
  }
  const conditions = [...context.conditions]
  const isRequire = conditions.includes('require')
  const isOurs = isSource(parent) || (!isInstalled(parent) && !isRequire)
  const found = isOurs ? find(specifier, parent, conditions) : undefined
  if (!found) return next(specifier, context)

  const url = pathToFileURL(realpathSync(found.path)).href + (found.suffix ?? '')
  const folder = isRequire ? undefined : folderNamedBy(specifier, parent, found.path)
  if (folder) indexes.set(folder, url)
  const json = found.path.endsWith('.json') && { format: 'json' as const, importAttributes: { type: 'json' } }
  return { url: folder ?? url, shortCircuit: true, ...json }
}

export function load<Context extends { conditions?: string[] }, Result>(
  url: string,
  context: Context,
  next: (url: string, context: Context) => Result,
): Result | LoadFnOutput {
  if (!url.startsWith('file:')) return next(url, context)
  if (indexes.has(url)) return standIn(indexes.get(url)!)
  const [, imported] = url.split(INTEROP_QUERY)
  if (imported) return standIn(decodeURIComponent(imported))
  const path = fileURLToPath(url)
  report(path)
  if (!isSource(path)) return next(url, context)

  const { code, isCommonJs, warnings } = outputOf(path)
  // A warning that went through `process` from the hooks' own thread could be lost at the exit.
  for (const warning of warnings) writeSync(2, `${warning}\n`)
  const source = isCommonJs && options.isOffThread ? withRequire(code, requiredBy(path, context.conditions)) : code
  return { format: isCommonJs ? 'commonjs' : 'module', source, shortCircuit: true }
}

function outputOf(path: string): Output {
  const config = configOf(path)
  if (config.path) report(config.path)
  if (!caches.has(config)) caches.set(config, new Cache(config))
  const cache = caches.get(config)!
  const output = cache.outputOf(path, openCompiler)
  targets.set(path, output.targets)
  if (options.reportTo !== undefined) cache.inputsOf(path).forEach(report)
  return output
}

function find(specifier: string, parent: string, conditions: string[]): Found | undefined {
  const known = knownTarget(specifier, parent)
  const conditional = conditionalTargetOf(specifier, parent, known ?? undefined)
  if (conditional) {
    const path = choose(conditional, conditions)
    return path && isAbsolute(path) && isFile(path) ? { path } : undefined
  }
  if (known !== undefined) return known === null ? undefined : { path: known }

  const found = lookUp(specifier, parent)
  if (!found && options.reportTo !== undefined) placesOf(specifier, parent).slice(0, 1).forEach(report)
  return found
}

function knownTarget(specifier: string, parent: string): string | null | undefined {
  const known = targets.get(parent) ?? {}
  return Object.hasOwn(known, specifier) ? known[specifier] : undefined
}

/**
 * The URL of the folder that a specifier names, where that may be what is wanted: `import.meta.resolve` asks just as an
 * import does. If it was an import, loading the folder gives its index.
 */
function folderNamedBy(specifier: string, parent: string, found: string): string | undefined {
  if (!isRelative(specifier) || knownTarget(specifier, parent) !== undefined) return undefined
  const url = new URL(specifier, pathToFileURL(parent))
  const mayBeWanted = isSource(parent) || url.pathname.endsWith('/')
  const index = mayBeWanted ? findModule(join(parent, '..', specifier, 'index'), isSource(parent)) : undefined
  return index === found ? url.href : undefined
}

/** A module with another's exports. Where that was compiled to CommonJS, the default is the one that it declared. */
function standIn(specifier: string): LoadFnOutput {
  const from = JSON.stringify(specifier)
  const source = [
    `import * as all from ${from};`,
    `export * from ${from};`,
    `export default (${__defaultOf})(all);`,
  ].join('\n')
  return { format: 'module', source, shortCircuit: true }
}

function requiredBy(file: string, given: string[] = []): Required {
  const conditions = ['node', 'require', ...given.filter((condition) => condition !== 'import')]
  const required: Required = {}
  for (const specifier of Object.keys(targets.get(file)!)) {
    const path = find(specifier, file, conditions)?.path
    if (path) required[specifier] = { path, isModule: isSource(path) && !outputOf(path).isCommonJs }
  }
  return required
}

/** Loaded only when a file is not in the cache, as that takes longer than all the rest. */
function openCompiler(): Compiler {
  clearTimeout(closing)
  closing = setTimeout(() => {
    compiler?.close()
    compiler = undefined
  }, LINGER).unref()
  return (compiler ??= new (
    createRequire(import.meta.url)('./compiler.js') as { Compiler: typeof Compiler }
  ).Compiler())
}

function report(path: string): void {
  if (options.reportTo === undefined || isInstalled(path) || reported.has(path)) return
  reported.add(path)
  writeSync(options.reportTo, `${path}\n`)
}
