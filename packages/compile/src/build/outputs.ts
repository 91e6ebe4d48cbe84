import { basename, dirname } from 'node:path'
import { isBuiltin } from 'node:module'
import type { Rewrite } from '../emit/import-edits.ts'
import { isFile } from '../find-module.ts'
import { lookUp, namesPackage } from '../look-up.ts'
import { conditionalTargetOf } from '../package-maps.ts'
import { isInside, isInstalled, isRelative, isSource, slashed, specifierOf } from '../paths.ts'
import type { Layout } from './layout.ts'

/** Each file to write, by its path: its text, or the file that it is a copy of. */
export type Outputs = Map<string, string | { from: string }>

/** The project's files, and whatever they import that is not a package. */
export function outputsOf(layout: Layout): Outputs {
  const outputs: Outputs = new Map()
  const queue = new Set(layout.own)
  for (const file of queue) {
    const target = layout.targetOf(file)
    const rewrite = rewriterFor(file, layout, queue)
    if (isSource(file)) {
      const { code, map } = layout.compiler.compile(file, { use: 'build', rewrite })
      const name = basename(target)
      outputs.set(target, `${code}//# sourceMappingURL=${encodeURIComponent(name)}.map\n`)
      outputs.set(`${target}.map`, JSON.stringify({ ...map, file: name, sources: [slashed(dirname(target), file)] }))
    } else {
      const relinked = /\.[mc]?js$/.test(file) ? layout.compiler.relink(file, rewrite) : undefined
      outputs.set(target, relinked ?? { from: file })
    }
  }
  const manifests = layout.manifests((path) => (outputs.get(path) as { from?: string } | undefined)?.from)
  return new Map([...outputs, ...manifests])
}

/** Points a file's imports at the output, and adds what they name to the queue. */
function rewriterFor(file: string, layout: Layout, queue: Set<string>): Rewrite {
  const place = (path: string): string => {
    if (!isFile(path)) return path
    queue.add(path)
    return layout.targetOf(path)
  }
  return ({ specifier, path, isExternal, isRequire }) => {
    if (isBuiltin(specifier) || specifier.startsWith('file:') || (isExternal && !specifier.startsWith('#')))
      return undefined
    const conditional = conditionalTargetOf(specifier, file, path)
    if (conditional) return layout.addImport(file, specifier, conditional, place)

    if (!path && namesPackage(specifier, file)) return undefined
    const found = path ? { path } : lookUp(specifier, file)
    if (!found || isExternal || isInstalled(found.path) || !isFile(found.path)) return undefined
    const staysPut = !isSource(found.path) && !isInside(layout.root, found.path) && !found.path.endsWith('.json')
    if (staysPut && !isRelative(specifier)) return undefined
    const written = specifierOf(layout.targetOf(file), staysPut ? found.path : place(found.path))
    // An import takes a URL, and `require` a path.
    return isRequire ? written : written.replace(/[%#?]/g, encodeURIComponent) + (found.suffix ?? '')
  }
}
