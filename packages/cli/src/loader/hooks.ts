import { writeSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module'
import { dirname, resolve as resolvePath } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { compile } from './compile.ts'
import { findModule } from './find-module.ts'
import { projectOf } from './project.ts'

export interface LoaderOptions {
  /** A descriptor to write the path of each of the app's files to, one a line, for `ingress dev` to watch. */
  reportTo?: number
}

const TYPESCRIPT = /\.(m?ts|tsx)$/
let options: LoaderOptions = {}

export const initialize: InitializeHook<LoaderOptions> = (data) => {
  options = data
}

export const resolve: ResolveHook = async (specifier, context, next) => {
  // The compiled code's helpers are our dependency, not the app's.
  if (specifier.startsWith('@oxc-project/runtime/')) return next(specifier, { ...context, parentURL: import.meta.url })
  const parent = context.parentURL?.startsWith('file:') ? fileURLToPath(context.parentURL) : undefined
  if (!parent || !isOwn(parent)) return next(specifier, context)

  const isRelative = /^\.\.?(\/|$)/.test(specifier)
  const project = projectOf(parent)
  const candidates = isRelative
    ? [resolvePath(dirname(parent), /(^|\/)\.{0,2}$/.test(specifier) ? `${specifier}/index` : specifier)]
    : (project.paths?.(specifier) ?? [])
  const found = candidates.map((path) => findModule(path, TYPESCRIPT.test(parent))).find(Boolean)
  if (project.path) report(project.path)
  if (!found && candidates.length > 0) report(candidates[0])

  const resolved = await next(found ? pathToFileURL(found).href : specifier, context)
  return found?.endsWith('.json') ? { ...resolved, importAttributes: { type: 'json' } } : resolved
}

export const load: LoadHook = async (url, context, next) => {
  if (!url.startsWith('file:')) return next(url, context)
  const path = fileURLToPath(url)
  if (isOwn(path)) report(path)
  if (path.endsWith('.cts'))
    throw new Error(`${path} is CommonJS, and ingress/register runs ES modules. Rename it to .ts.`)
  if (!TYPESCRIPT.test(path)) return next(url, context)
  return { format: 'module', source: compile(path, await readFile(path, 'utf8')), shortCircuit: true }
}

function isOwn(path: string): boolean {
  return !/[\\/]node_modules[\\/]/.test(path)
}

function report(path: string): void {
  if (options.reportTo !== undefined) writeSync(options.reportTo, `${path}\n`)
}
