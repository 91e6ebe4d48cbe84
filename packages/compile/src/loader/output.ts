import { basename } from 'node:path'
import type { Compiled } from '../compile-file.ts'
import { namesPackage } from '../look-up.ts'
import { isSource } from '../paths.ts'
import type { Import } from '../project.ts'

/** What the loader needs of a file. */
export interface Output {
  code: string
  isCommonJs: boolean
  /** The file that each of its imports means, or null for a package. */
  targets: Record<string, string | null>
  warnings: string[]
}

/** `found` has the file on the disk that each specifier was found to mean. */
export function toOutput(compiled: Compiled, file: string, links: Import[], found: Record<string, string>): Output {
  const { code, map, isCommonJs, warnings } = compiled
  const sourceMap = Buffer.from(JSON.stringify({ ...map, sources: [encodeURIComponent(basename(file))] }))
  return {
    code: `${code}//# sourceMappingURL=data:application/json;base64,${sourceMap.toString('base64')}`,
    isCommonJs,
    targets: targetsOf(links, file, found),
    warnings,
  }
}

function targetsOf(links: Import[], file: string, found: Record<string, string>): Output['targets'] {
  const targets: Output['targets'] = {}
  for (const { specifier, path, isExternal, isRedirected } of links) {
    if (path && isSource(path) && (!isExternal || isRedirected)) targets[specifier] = path
    else if (found[specifier])
      targets[specifier] = isExternal && namesPackage(specifier, file) ? null : found[specifier]
  }
  return targets
}
