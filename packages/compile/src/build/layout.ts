import { readFileSync } from 'node:fs'
import { dirname, isAbsolute, join, resolve } from 'node:path'
import type { Compiler } from '../compiler.ts'
import { mapTarget } from '../package-maps.ts'
import {
  isInside,
  isRelative,
  isSource,
  packageOf,
  slashed,
  specifierOf,
  withoutMark,
  type Package,
  type Target,
} from '../paths.ts'

/** The part of the output that one package's files go to. Its package.json tells Node their format and their `#` names. */
interface Scope {
  manifest: string
  source: Package
  type: string | undefined
  /** The names that the output leaves for Node to resolve. */
  imports: Record<string, Target>
}

/** Where each file is written, so that Node reads it as the kind of module that it is. */
export class Layout {
  readonly #scopes = new Map<string, Scope>()
  readonly #targets = new Map<string, string>()

  constructor(
    readonly own: string[],
    readonly root: string,
    readonly out: string,
    readonly compiler: Compiler,
  ) {}

  /** A file of another format than the rest of its package gets the ending that says so. */
  targetOf(file: string): string {
    if (!this.#targets.has(file)) {
      const target = this.#mirror(file)
      const type = /\.[mc]?js$/.test(target) ? (this.#scopeOf(file).type ?? 'commonjs') : undefined
      const format = (target.endsWith('.js') && this.compiler.formatOf(file)) || type
      const ending = format === 'module' ? '.mjs' : '.cjs'
      this.#targets.set(file, format === type ? target : target.replace(/\.js$/, ending))
    }
    return this.#targets.get(file)!
  }

  /** Gives a file a `#` name for a target of its package's maps. `place` gives the output for each of the target's files. */
  addImport(file: string, specifier: string, target: Target, place: (path: string) => string): string {
    const scope = this.#scopeOf(file)
    const name = specifier.startsWith('#') ? specifier : `#${specifier}`
    scope.imports[name] = within(scope, target, place)
    return name
  }

  /** The text of each package.json that the output needs, by its path. `copied` gives the file already bound for a path. */
  manifests(copied: (path: string) => string | undefined): [string, string][] {
    return [...this.#scopes.values()]
      .filter((scope) => this.#needsManifest(scope))
      .map((scope) => {
        const { manifest, source, type } = scope
        const carried = Object.entries(source.imports ?? {}).map(([name, target]) => {
          const paths = mapTarget(target, (leaf) => (isRelative(leaf) ? resolve(source.folder, leaf) : leaf))
          return [name, within(scope, paths, (path) => this.#outputFor(path))]
        })
        const imports = { ...Object.fromEntries(carried), ...scope.imports }
        const original = copied(manifest)
        const json = {
          ...(original && JSON.parse(withoutMark(readFileSync(original, 'utf8')))),
          type,
          imports: Object.keys(imports).length > 0 ? imports : undefined,
        }
        return [manifest, `${JSON.stringify(json, null, 2)}\n`]
      })
  }

  #needsManifest({ manifest, source, type = 'commonjs', imports }: Scope): boolean {
    if (dirname(manifest) === source.folder) return false
    const isInherited = dirname(manifest) === this.out && isInside(source.folder, this.out)
    return !isInherited || type !== (source.type ?? 'commonjs') || Object.keys(imports).length > 0
  }

  #scopeOf(file: string): Scope {
    const source = packageOf(file)
    if (!this.#scopes.has(source.folder)) {
      const isMain = source.folder === packageOf(join(this.root, 'package.json')).folder
      const manifest = isMain ? join(this.out, 'package.json') : this.#mirror(join(source.folder, 'package.json'))
      const compiled = [file, ...this.own].filter(
        (other) => isSource(other) && /\.tsx?$/.test(other) && packageOf(other).folder === source.folder,
      )
      let { type } = source
      if (compiled.length > 0)
        type = compiled.some((other) => this.compiler.formatOf(other) === 'module') ? 'module' : 'commonjs'
      this.#scopes.set(source.folder, { manifest, source, type, imports: {} })
    }
    return this.#scopes.get(source.folder)!
  }

  /** The output for a path in a map, which may be a pattern, or may name the output already. */
  #outputFor(path: string): string {
    return isInside(this.out, path) ? path : (this.#targets.get(path) ?? this.#mirror(path))
  }

  /** What lies outside the root goes under `_`, so that nothing is written outside the folder. */
  #mirror(file: string): string {
    return join(this.out, slashed(this.root, file).replace(/\.\.\//g, '_/'))
      .replace(/\.([mc]?)ts$/, '.$1js')
      .replace(/\.tsx$/, '.js')
  }
}

/** A target as a scope's package.json spells it. Node takes no path that leaves the package, and never runs `types`. */
function within({ manifest }: Scope, target: Target, place: (path: string) => string): Target {
  const spell = (leaf: string): string | null => {
    if (!isAbsolute(leaf)) return leaf
    const specifier = specifierOf(manifest, place(leaf))
    return specifier.startsWith('./') ? specifier : null
  }
  return mapTarget(target, spell, (condition) => !/^types($|@)/.test(condition))
}
