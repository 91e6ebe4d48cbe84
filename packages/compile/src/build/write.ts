import { createHash } from 'node:crypto'
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { basename, dirname, join, resolve } from 'node:path'
import { isInside, isSource, slashed } from '../paths.ts'
import type { Outputs } from './outputs.ts'

/** For each project that builds into a folder, the hash of each file that it wrote there. All paths are from that folder. */
type Listing = Record<string, Record<string, string>>

const LISTING = '.ingress-build.json'

/** Writes a project's output, and removes what its last build wrote that this one does not. */
export function writeOutputs(outputs: Outputs, out: string, project: string): void {
  const key = slashed(out, project)
  const listing = readJson<Listing>(join(out, LISTING)) ?? {}
  const { [key]: earlier = unlistedOutput(out), ...others } = listing
  for (const [name, hash] of Object.entries(earlier ?? {})) {
    const path = resolve(out, name)
    const isWanted = outputs.has(path) || Object.values(others).some((files) => files?.[name])
    // A file that someone has changed since is theirs.
    if (!isWanted && isInside(out, path) && hashOf(path) === hash) remove(path, out)
  }

  const written: Listing[string] = {}
  for (const [path, content] of outputs) {
    mkdirSync(dirname(path), { recursive: true })
    if (typeof content === 'string') writeFileSync(path, content)
    else copyFileSync(content.from, path)
    written[slashed(out, path)] = hashOf(path)!
  }
  writeFileSync(join(out, LISTING), `${JSON.stringify({ ...others, [key]: written }, null, 2)}\n`)
}

/** Older releases kept no list. What they compiled is known by the form of its source map, and is stale if its source is gone. */
function unlistedOutput(out: string): Listing[string] {
  const names = existsSync(out) ? readdirSync(out, { recursive: true, encoding: 'utf8' }) : []
  const stale = names
    .filter((name) => /\.[mc]?js\.map$/.test(name) && !name.includes('node_modules'))
    .filter((name) => isOrphan(join(out, name)))
  const paths = stale.flatMap((name) => [name, name.replace(/\.map$/, '')]).map((name) => join(out, name))
  return Object.fromEntries(paths.map((path) => [slashed(out, path), hashOf(path)!]))
}

function isOrphan(mapFile: string): boolean {
  const map = readJson<{ sources?: string[] }>(mapFile)
  const code = mapFile.replace(/\.map$/, '')
  if (!map || Object.keys(map).join() !== 'version,file,sourceRoot,sources,names,mappings,sourcesContent') return false
  const [source] = map.sources ?? []
  if (!source || !isSource(source) || existsSync(resolve(dirname(mapFile), source)) || !existsSync(code)) return false
  // tsc writes such maps too, but ends the code with no line break.
  return readFileSync(code, 'utf8').endsWith(`\n//# sourceMappingURL=${encodeURIComponent(basename(mapFile))}\n`)
}

/** Removes a file, and the folders that this leaves empty. */
function remove(path: string, out: string): void {
  rmSync(path)
  for (let folder = dirname(path); folder !== out && readdirSync(folder).length === 0; folder = dirname(folder))
    rmdirSync(folder)
}

function hashOf(path: string): string | undefined {
  try {
    return createHash('sha256').update(readFileSync(path)).digest('hex').slice(0, 24)
  } catch {
    return undefined
  }
}

function readJson<T>(path: string): T | undefined {
  try {
    return JSON.parse(readFileSync(path, 'utf8'))
  } catch {
    return undefined
  }
}
