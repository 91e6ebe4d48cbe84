// What a specifier means by the files on the disk, for when the checker is not there or has no answer.
import { isBuiltin } from 'node:module'
import { dirname, isAbsolute, resolve } from 'node:path'
import { fileURLToPath, pathToFileURL } from 'node:url'
import { configOf } from './config.ts'
import { findModule } from './find-module.ts'
import { choose, targetOf } from './package-maps.ts'
import { folderWith, isInstalled, isRelative, isSource } from './paths.ts'

export interface Found {
  path: string
  /** The query and the fragment of a specifier that has them. */
  suffix?: string
}

/** The project's file that a specifier names, or undefined where that is for Node to say. */
export function lookUp(specifier: string, importer: string): Found | undefined {
  if (isBuiltin(specifier)) return undefined
  if (specifier.startsWith('file:')) return byUrl(specifier, importer, false)

  const prefersTypeScript = isSource(importer)
  const path = placesOf(specifier, importer)
    .map((place) => findModule(place, prefersTypeScript))
    .find(Boolean)
  if (isRelative(specifier)) return path ? { path } : byUrl(specifier, importer, prefersTypeScript)
  if (!path) return undefined

  const isGuess = isInstalled(path) || (path.endsWith('.json') && !specifier.endsWith('.json'))
  return isGuess && namesPackage(specifier, importer) ? undefined : { path }
}

/** The paths that a specifier may stand for, before any ending is added. */
export function placesOf(specifier: string, importer: string): string[] {
  if (isRelative(specifier)) {
    const isFolder = /(^|\/)\.{0,2}$/.test(specifier)
    return [resolve(dirname(importer), isFolder ? `${specifier}/index` : specifier)]
  }
  const mapped = specifier.startsWith('#') ? choose(targetOf(specifier, importer), ['node', 'import']) : undefined
  return [...configOf(importer).aliases(specifier), ...(mapped && isAbsolute(mapped) ? [mapped] : [])]
}

/** Whether a specifier begins with the name of a package that the importer can see. */
export function namesPackage(specifier: string, importer: string): boolean {
  const [name] = /^(@[^/]+\/)?[^/.][^/]*/.exec(specifier) ?? []
  return name !== undefined && folderWith(`node_modules/${name}`, dirname(importer)) !== undefined
}

function byUrl(specifier: string, importer: string, prefersTypeScript: boolean): Found | undefined {
  try {
    const url = new URL(specifier, pathToFileURL(importer))
    const named = fileURLToPath(url)
    const path =
      /\.[mc]?[jt]sx?$|\.json$/.test(named) || isRelative(specifier) ? findModule(named, prefersTypeScript) : undefined
    return path ? { path, suffix: url.search + url.hash } : undefined
  } catch {
    // It is no URL of a file, and Node has the words for that.
    return undefined
  }
}
