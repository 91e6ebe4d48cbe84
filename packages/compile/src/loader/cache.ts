import { createHash, randomUUID } from 'node:crypto'
import { mkdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Compiler } from '../compiler.ts'
import type { Config } from '../config.ts'
import { globalsOf } from '../globals.ts'
import { lookUp } from '../look-up.ts'
import { folderWith, isDeclaration, isInstalled, isRelative, isSource, packageOf, withoutMark } from '../paths.ts'
import { toOutput, type Output } from './output.ts'

/** What is kept of one source file. */
interface Entry {
  hash: string
  /** The source files that it imports. */
  imports: string[]
  /** What each specifier that could come to mean another file was found to mean. */
  found: Record<string, string>
  /** The state of the shared files under which it was resolved. */
  epoch: string
  compiled?: Output & { key: string }
}

/** What all the files of a project depend on. Its epoch is new whenever any of that has changed. */
interface Shared {
  epoch: string
  settings: string
  stamps: Record<string, string>
}

/**
 * One project's compiled files, in node_modules/.cache. One is good for as long as its text, the text of every source
 * file that its imports lead to, what those imports name, and the shared files are as they were.
 * Where nothing can be written, nothing is kept.
 */
export class Cache {
  readonly #config: Config
  readonly #folder: string | undefined
  readonly #entries = new Map<string, Entry | undefined>()
  /** What this process has compiled, whether or not it could be kept. */
  readonly #fresh = new Map<string, Output>()
  #shared: Shared
  #isSharedWhole = false
  /** Files that an earlier run compiled may be in use under this epoch. */
  #isInherited: boolean

  constructor(config: Config) {
    this.#config = config
    const root = folderWith('node_modules', config.folder)
    this.#folder = root && makeFolder(join(root, 'node_modules/.cache/ingress', hashOf(config.path ?? config.folder)))
    const settings = hashOf(JSON.stringify([config.json, globalsOf(config), stampOf(import.meta.filename)]))
    const stored = this.#read<Shared>('shared')
    const isCurrent =
      stored?.settings === settings && Object.entries(stored.stamps).every(([path, stamp]) => stampOf(path) === stamp)
    // An install changes these, and may bring types for what had none.
    const installed = root ? ['', '@types', '.package-lock.json'].map((name) => join(root, 'node_modules', name)) : []
    const watched = [...installed, join(packageOf(join(config.folder, 'x')).folder, 'package.json')]
    this.#isInherited = isCurrent
    this.#shared = isCurrent
      ? stored
      : { epoch: randomUUID(), settings, stamps: Object.fromEntries(watched.map((path) => [path, stampOf(path)])) }
  }

  /** A file's output, compiled only if what is kept is out of date. */
  outputOf(file: string, compiler: () => Compiler): Output {
    // A file can be loaded long after it was compiled, or again under another query.
    if (this.#fresh.has(file) && this.#entries.get(file)?.hash !== hashOfFile(file)) {
      this.#fresh.delete(file)
      this.#entries.delete(file)
    }
    const kept = this.#keptOutput(file)
    if (kept) return kept

    // Node will ask for the file's imports next, and files are far cheaper to compile together.
    const stale = compiler()
      .loadedWith(file)
      .filter((other) => !this.#keptOutput(other))
    const all = compiler().compileAll([file, ...stale], { use: 'loader' })
    if (!all.has(file)) all.set(file, compiler().compile(file, { use: 'loader' }))
    this.#recordShared(compiler())
    const changed = this.#record([...all.keys()], compiler())
    for (const [path, compiled] of all) {
      const entry = this.#entries.get(path)!
      const output = toOutput(compiled, path, compiler().read(path, this.#config)!.imports, entry.found)
      const key = compiled.isIncomplete ? undefined : this.#keyOf(path)
      if (key) entry.compiled = { ...output, key }
      this.#fresh.set(path, output)
    }
    for (const path of changed) this.#write(hashOf(path), this.#entries.get(path)!)
    return this.#fresh.get(file)!
  }

  /** The files outside node_modules that a file's output depends on. */
  inputsOf(file: string): string[] {
    return [
      ...this.#reachedFrom(file),
      ...Object.keys(this.#shared.stamps).filter((path) => !/node_modules([\\/]|$)/.test(path)),
    ]
  }

  #keptOutput(file: string): Output | undefined {
    if (this.#fresh.has(file)) return this.#fresh.get(file)
    const kept = this.#entryOf(file)?.compiled
    return kept && kept.key === this.#keyOf(file) ? kept : undefined
  }

  #reachedFrom(file: string): Set<string> {
    const reached = new Set([file])
    for (const path of reached) for (const other of this.#entryOf(path)?.imports ?? []) reached.add(other)
    return reached
  }

  #keyOf(file: string): string | undefined {
    const hashes = [...this.#reachedFrom(file)].map((path) => this.#entryOf(path)?.hash)
    return hashes.includes(undefined) ? undefined : hashOf(hashes.join())
  }

  /** A file's entry, if it is of the file as it is now. */
  #entryOf(file: string): Entry | undefined {
    if (!this.#entries.has(file)) {
      const entry = this.#read<Entry>(hashOf(file))
      const isCurrent =
        entry?.epoch === this.#shared.epoch &&
        entry.hash === hashOfFile(file) &&
        Object.entries(entry.found).every(([specifier, path]) => foundFor(specifier, file) === path)
      this.#entries.set(file, isCurrent ? entry : undefined)
    }
    return this.#entries.get(file)
  }

  /** Notes what the compiler read for some files, and gives the files whose entries are new. */
  #record(files: string[], compiler: Compiler): Set<string> {
    const changed = new Set(files)
    const reached = new Set(files)
    for (const path of reached) {
      if (!this.#entryOf(path)) changed.add(path)
      if (changed.has(path)) this.#entries.set(path, this.#newEntry(path, compiler))
      for (const other of this.#entries.get(path)!.imports) reached.add(other)
    }
    return changed
  }

  #newEntry(file: string, compiler: Compiler): Entry {
    const { epoch } = this.#shared
    const read = compiler.read(file, this.#config)
    // The checker did not read it, as with JavaScript, so no type came from it.
    if (!read) return { hash: hashOfFile(file) ?? '', imports: [], found: {}, epoch }
    const imports = read.imports.flatMap(({ path }) =>
      path && !isDeclaration(path) && (isSource(path) || !isInstalled(path)) ? path : [],
    )
    const loose = read.imports.filter(({ specifier }) => !isRelative(specifier) || !isSource(specifier))
    const found = Object.fromEntries(loose.map(({ specifier }) => [specifier, foundFor(specifier, file)]))
    return { hash: hashOf(withoutMark(read.text)), imports, found, epoch }
  }

  #recordShared(compiler: Compiler): void {
    const { stamps } = this.#shared
    const added = compiler.newSharedFiles(this.#config).filter((path) => !(path in stamps))
    for (const path of added) stamps[path] = stampOf(path)
    // A file outside the tsconfig's own has begun to declare globals, which what was compiled without it cannot know.
    if (this.#isInherited && added.some(isSource)) {
      this.#shared.epoch = randomUUID()
      this.#entries.clear()
      this.#fresh.clear()
      this.#isInherited = false
    }
    if (added.length > 0 || !this.#isSharedWhole) this.#write('shared', this.#shared)
    this.#isSharedWhole = true
  }

  #read<T>(name: string): T | undefined {
    try {
      return this.#folder ? JSON.parse(readFileSync(join(this.#folder, `${name}.json`), 'utf8')) : undefined
    } catch {
      return undefined
    }
  }

  /** Through a rename, as other processes may be reading. */
  #write(name: string, value: object): void {
    if (!this.#folder) return
    const draft = join(this.#folder, `${name}.${randomUUID()}`)
    try {
      writeFileSync(draft, JSON.stringify(value))
      renameSync(draft, join(this.#folder, `${name}.json`))
    } catch {
      try {
        rmSync(draft, { force: true })
      } catch {
        // The folder cannot be written at all.
      }
    }
  }
}

function foundFor(specifier: string, file: string): string {
  const found = lookUp(specifier, file)
  return found && !found.suffix ? found.path : ''
}

function makeFolder(path: string): string | undefined {
  try {
    mkdirSync(path, { recursive: true })
    return path
  } catch {
    return undefined
  }
}

function hashOf(text: string): string {
  return createHash('sha256').update(text).digest('hex').slice(0, 24)
}

function hashOfFile(path: string): string | undefined {
  try {
    return hashOf(withoutMark(readFileSync(path, 'utf8')))
  } catch {
    return undefined
  }
}

function stampOf(path: string): string {
  const stats = statSync(path, { throwIfNoEntry: false })
  return stats ? `${stats.size} ${stats.mtimeMs}` : ''
}
