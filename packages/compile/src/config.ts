import { existsSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { createFilesMatcher, createPathsMatcher, findTsconfig, parseTsconfig, type TsConfigResult } from 'get-tsconfig'
import { folderWith, isInstalled, packageOf } from './paths.ts'

/** A project's settings: those of its tsconfig, or none. */
export interface Config {
  /** The tsconfig. */
  path: string | undefined
  folder: string
  json: TsConfigResult['config']
  /** The files that `paths` and `baseUrl` say a specifier may mean. */
  aliases(specifier: string): string[]
}

const byPath = new Map<string, Config>()
const nearest = new Map<string, TsConfigResult | null>()
/** The project of each folder that has no tsconfig above it. */
const bare = new Map<string, Config>()
const reads = new Map<string, any>()

/** The project of a file: that of the nearest tsconfig.json, or of one that it refers to if only that includes the file. */
export function configOf(file: string): Config {
  const folder = dirname(file)
  if (!nearest.has(folder)) {
    const path = findTsconfig(folder, 'tsconfig.json', reads)
    nearest.set(folder, path ? read(path) : null)
  }
  const found = nearest.get(folder)
  if (!found) return withoutTsconfig(file)
  const owner = (found.config.references && ownerOf(file, found, new Set())) ?? found
  return remembered(owner.path, owner)
}

/** The projects that a project refers to. */
export function referencesOf({ path, json }: Config): Config[] {
  return path ? referred({ path, config: json }).map((found) => remembered(found.path, found)) : []
}

/** Makes later calls read the files again. */
export function forgetConfigs(): void {
  for (const known of [byPath, nearest, bare, reads]) known.clear()
}

function withoutTsconfig(file: string): Config {
  const folder = dirname(file)
  if (!bare.has(folder)) {
    const root = isInstalled(file) ? packageOf(file).folder : folderWith('package.json', folder)
    bare.set(folder, remembered(root ?? process.cwd()))
  }
  return bare.get(folder)!
}

function remembered(key: string, found?: TsConfigResult): Config {
  if (!byPath.has(key)) {
    const aliases = (found && createPathsMatcher(found)) || (() => [])
    byPath.set(key, { path: found?.path, folder: found ? dirname(key) : key, json: found?.config ?? {}, aliases })
  }
  return byPath.get(key)!
}

function ownerOf(file: string, found: TsConfigResult, seen: Set<string>): TsConfigResult | undefined {
  if (seen.has(found.path)) return undefined
  seen.add(found.path)
  if (createFilesMatcher(found)(file)) return found
  return referred(found).reduce<TsConfigResult | undefined>(
    (owner, other) => owner ?? ownerOf(file, other, seen),
    undefined,
  )
}

function referred({ path, config }: TsConfigResult): TsConfigResult[] {
  return (config.references ?? [])
    .map((reference) => resolve(dirname(path), reference.path))
    .map((target) => (target.endsWith('.json') ? target : join(target, 'tsconfig.json')))
    .filter(existsSync)
    .map(read)
}

/** A null only undoes what `extends` gave, so it is read as not set. */
function read(path: string): TsConfigResult {
  const config = parseTsconfig(path, reads)
  for (const part of [config, config.compilerOptions ?? {}] as Record<string, unknown>[])
    for (const name of Object.keys(part)) if (part[name] === null) delete part[name]
  return { path, config }
}
