// The `imports` and `exports` of a package.json. The checker reads them under its own conditions, `types` among them, so
// where the conditions matter its answer is not the file to run.
import { dirname, join, relative, resolve, sep } from 'node:path'
import { configOf } from './config.ts'
import { findModule } from './find-module.ts'
import {
  codeFileOf,
  isInside,
  isInstalled,
  isRelative,
  isSource,
  packageOf,
  type Package,
  type Target,
} from './paths.ts'

/**
 * What a package's map gives for a specifier, with each relative path replaced by the file behind it. `known` is the file
 * that the checker found.
 */
export function targetOf(specifier: string, importer: string, known?: string): Target | undefined {
  if (isRelative(specifier)) return undefined
  const near = known && isSource(known) && !isInstalled(known) ? known : importer
  const isPrivate = specifier.startsWith('#')
  const owner = packageOf(isPrivate ? importer : near)
  const entry = isPrivate ? entryOf(owner.imports ?? {}, specifier) : exportOf(owner, specifier)
  return entry && mapTarget(entry, (leaf) => (isRelative(leaf) ? fileBehind(resolve(owner.folder, leaf), near) : leaf))
}

/** The same, but only if the file depends on the conditions. */
export function conditionalTargetOf(specifier: string, importer: string, known?: string): Target | undefined {
  const target = targetOf(specifier, importer, known)
  if (!target) return undefined
  return new Set(leavesOf(target)).size > 1 || !choose(target, ['node', 'import']) ? target : undefined
}

/** The path or the package that Node takes under some conditions. */
export function choose(target: Target | undefined, conditions: string[]): string | null | undefined {
  if (!target || typeof target === 'string') return target
  const options = Array.isArray(target)
    ? target
    : Object.keys(target).flatMap((name) => (name === 'default' || conditions.includes(name) ? [target[name]] : []))
  return options.map((option) => choose(option, conditions)).find((chosen) => chosen !== undefined)
}

/** Changes each path of a target, and leaves out the conditions that `keeps` refuses. */
export function mapTarget(
  target: Target,
  change: (leaf: string) => string | null,
  keeps: (condition: string) => boolean = () => true,
): Target {
  if (typeof target === 'string') return change(target)
  if (!target) return null
  if (Array.isArray(target)) return target.map((option) => mapTarget(option, change, keeps))
  const kept = Object.entries(target).filter(([condition]) => keeps(condition))
  return Object.fromEntries(kept.map(([condition, option]) => [condition, mapTarget(option, change, keeps)]))
}

function leavesOf(target: Target): (string | null)[] {
  return target && typeof target === 'object' ? Object.values(target).flatMap(leavesOf) : [target]
}

function exportOf({ name, exports }: Package, specifier: string): Target | undefined {
  if (!name || !exports || !`${specifier}/`.startsWith(`${name}/`)) return undefined
  const hasSubpaths = typeof exports === 'object' && Object.keys(exports).some(isRelative)
  return entryOf(
    hasSubpaths ? (exports as Record<string, Target>) : { '.': exports },
    `.${specifier.slice(name.length)}`,
  )
}

/** The entry of that very name, or else of the pattern with the most text before its star. */
function entryOf(map: Record<string, Target>, name: string): Target | undefined {
  if (Object.hasOwn(map, name)) return map[name]
  const [best] = Object.keys(map)
    .map((pattern) => pattern.split('*'))
    .filter(([head, tail]) => tail !== undefined && name.length > head.length + tail.length)
    .filter(([head, tail]) => name.startsWith(head) && name.endsWith(tail))
    .toSorted((a, b) => b[0].length - a[0].length || b[1].length - a[1].length)
  if (!best) return undefined
  const star = name.slice(best[0].length, name.length - best[1].length)
  return mapTarget(map[best.join('*')], (leaf) => leaf.split('*').join(star))
}

/** A map often names what a build writes, and then means the source of that. */
function fileBehind(named: string, near: string): string {
  const path = codeFileOf(named)
  const { folder, json } = configOf(near)
  const { outDir = 'dist', rootDir } = json.compilerOptions ?? {}
  const out = resolve(folder, outDir)
  const found = findModule(path, true)
  const isBuilt = isInside(out, path)
  if (!isBuilt && (found || !/\.[mc]?js$/.test(path))) return found ?? path

  const home = packageOf(near).folder
  const rest = isBuilt ? relative(out, path) : join(...relative(home, path).split(sep).slice(1))
  const steps = relative(home, dirname(near)).split(sep)
  const roots = rootDir
    ? [resolve(folder, rootDir)]
    : [home, ...steps.map((_step, at) => join(home, ...steps.slice(0, at + 1)))]
  const source = roots
    .flatMap((root) => [rest, rest.replace(/\.[mc]js$/, '.js')].map((name) => findModule(join(root, name), true)))
    .find((file) => file && isSource(file))
  return source ?? found ?? path
}
