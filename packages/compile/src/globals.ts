import { existsSync, readdirSync, readFileSync, realpathSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { createFilesMatcher } from 'get-tsconfig'
import type { Config } from './config.ts'
import { isFile } from './find-module.ts'
import { isDeclaration, isSource } from './paths.ts'

const known = new WeakMap<Config, string[]>()

/** The files of a project that any other may take types from without importing them. It needs no compiler. */
export function globalsOf(config: Config): string[] {
  if (!known.has(config))
    known.set(
      config,
      filesOf(config).filter((file) => isDeclaration(file) || mayDeclareGlobals(file)),
    )
  return known.get(config)!
}

/**
 * Whether a file may augment a module or the global scope, or may be a script. The checker says what it really declares,
 * so a false alarm costs only time.
 */
export function mayDeclareGlobals(file: string): boolean {
  const text = readFileSync(file, 'utf8')
  return /\bdeclare\s*(?:global\b|module\b|\/\*)/.test(text) || !/\b(?:import|export)\b/.test(text)
}

function filesOf({ path, folder, json }: Config): string[] {
  if (!path) return []
  const { files = [], include = json.files ? [] : ['.'] } = json
  const starts = include.map((pattern) => resolve(folder, pattern.replace(/[^/]*[*?].*/, '')))
  const isIncluded = createFilesMatcher({ path, config: json })
  const seen = new Set([
    ...files.map((file) => resolve(folder, file)).filter(isFile),
    ...starts.flatMap((start) => filesUnder(start)),
  ])
  return [...seen].filter((file) => (isSource(file) || isDeclaration(file)) && isIncluded(file)).toSorted()
}

/** `links` holds where the links on the way have led, as one may lead back. */
function filesUnder(path: string, links = new Set<string>()): string[] {
  try {
    return readdirSync(path, { withFileTypes: true }).flatMap((entry) => {
      const inner = join(path, entry.name)
      if (entry.name.startsWith('.') || entry.name === 'node_modules') return []
      if (!entry.isSymbolicLink()) return entry.isDirectory() ? filesUnder(inner, links) : inner
      const real = existsSync(inner) ? realpathSync(inner) : undefined
      if (!real || links.has(real)) return []
      links.add(real)
      return filesUnder(inner, links)
    })
  } catch {
    return isFile(path) ? [path] : []
  }
}
