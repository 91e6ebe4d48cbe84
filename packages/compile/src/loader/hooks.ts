import { realpathSync, writeSync } from 'node:fs'
import { createRequire, isBuiltin, type LoadFnOutput, type ResolveFnOutput } from 'node:module'
import { dirname, resolve as resolvePath } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import type { Compiler } from '../compiler.ts'
import { configOf, type Config } from '../config.ts'
import { isInstalled, isSource } from '../paths.ts'
import { Cache, type Output } from './cache.ts'
import { findModule } from './find-module.ts'

export interface LoaderOptions {
  /** A descriptor to write the path of each of the app's files to, one a line, for `ingress dev` to watch. */
  reportTo?: number
}

/** How long the compiler's process stays after its last file. */
const LINGER = 2000

const caches = new Map<Config, Cache>()
const targets = new Map<string, Output['targets']>()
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
  const isOurs = isSource(parent) || (!isInstalled(parent) && ![...context.conditions].includes('require'))
  const found = isOurs ? find(specifier, parent) : undefined
  if (!found) return next(specifier, context)
  const json = found.endsWith('.json') && { format: 'json' as const, importAttributes: { type: 'json' } }
  return { url: pathToFileURL(realpathSync(found)).href, shortCircuit: true, ...json }
}

export function load<Context, Result>(
  url: string,
  context: Context,
  next: (url: string, context: Context) => Result,
): Result | LoadFnOutput {
  if (!url.startsWith('file:')) return next(url, context)
  const path = fileURLToPath(url)
  report(path)
  if (!isSource(path)) return next(url, context)

  const config = configOf(path)
  if (config.path) report(config.path)
  if (!caches.has(config)) caches.set(config, new Cache(config))
  const cache = caches.get(config)!
  const output = cache.outputOf(path, openCompiler)
  targets.set(path, output.targets)
  if (options.reportTo !== undefined) cache.inputsOf(path).forEach(report)
  return { format: output.isCommonJs ? 'commonjs' : 'module', source: output.code, shortCircuit: true }
}

function find(specifier: string, parent: string): string | undefined {
  const known = targets.get(parent)
  if (known && Object.hasOwn(known, specifier)) return known[specifier]
  const candidates = /^\.\.?(\/|$)/.test(specifier)
    ? [resolvePath(dirname(parent), /(^|\/)\.{0,2}$/.test(specifier) ? `${specifier}/index` : specifier)]
    : configOf(parent).aliases(specifier)
  const found = candidates.map((path) => findModule(path, isSource(parent))).find(Boolean)
  if (!found && candidates.length > 0) report(candidates[0])
  return found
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
