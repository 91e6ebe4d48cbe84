import { existsSync, readFileSync } from 'node:fs'
import { dirname, isAbsolute, join, relative, sep } from 'node:path'

/** Goes before a specifier, for the loader to read its default export as CommonJS code would. */
export const INTEROP = 'ingress-interop:'

/** What an entry of a package's `imports` or `exports` leads to. */
export type Target = string | null | Target[] | { [condition: string]: Target }

export interface Package {
  folder: string
  name?: string
  type?: string
  imports?: Record<string, Target>
  exports?: Target
}

/** A TypeScript file that has code in it. */
export function isSource(path: string): boolean {
  return /\.([mc]?ts|tsx)$/.test(path) && !isDeclaration(path)
}

export function isDeclaration(path: string): boolean {
  return /\.d\.(?:[mc]?|[^./\\]+\.)ts$/.test(path)
}

/** The JavaScript file that a declaration file describes. Any other path is given back as it is. */
export function codeFileOf(path: string): string {
  return path.replace(/\.d\.([mc]?)ts$/, '.$1js')
}

export function isInstalled(path: string): boolean {
  return /[\\/]node_modules[\\/]/.test(path)
}

export function isRelative(specifier: string): boolean {
  return /^\.\.?(\/|$)/.test(specifier)
}

export function isInside(folder: string, path: string): boolean {
  const steps = relative(folder, path)
  return steps.split(sep)[0] !== '..' && !isAbsolute(steps)
}

/** The nearest of a folder and those above it that has an entry of this name. */
export function folderWith(name: string, folder: string): string | undefined {
  if (existsSync(join(folder, name))) return folder
  return dirname(folder) === folder ? undefined : folderWith(name, dirname(folder))
}

const packages = new Map<string, Package>()

/** The package that a file is in. */
export function packageOf(file: string): Package {
  const own = dirname(file)
  if (!packages.has(own)) {
    const folder = folderWith('package.json', own)
    const { name, type, imports, exports } = folder
      ? JSON.parse(withoutMark(readFileSync(join(folder, 'package.json'), 'utf8')))
      : ({} as any)
    packages.set(own, { folder: folder ?? process.cwd(), name, type, imports, exports })
  }
  return packages.get(own)!
}

/** A relative path with forward slashes, as imports and messages have them. */
export function slashed(from: string, to: string): string {
  return relative(from, to).replaceAll(sep, '/')
}

/** The specifier by which one file imports another. */
export function specifierOf(importer: string, file: string): string {
  const path = slashed(dirname(importer), file)
  return path.startsWith('../') ? path : `./${path}`
}

/** Drops a byte order mark. */
export function withoutMark(text: string): string {
  return text.replace(/^\uFEFF/, '')
}
