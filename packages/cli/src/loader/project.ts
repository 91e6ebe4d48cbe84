import { dirname } from 'node:path'
import { createPathsMatcher, getTsconfig, type TsConfigJson } from 'get-tsconfig'

/** What the nearest tsconfig.json says, if there is one. */
export interface Project {
  path?: string
  options: TsConfigJson.CompilerOptions
  paths?: ((specifier: string) => string[]) | null
}

const byFolder = new Map<string, Project>()
const reads = new Map<string, any>()

export function projectOf(file: string): Project {
  const folder = dirname(file)
  if (!byFolder.has(folder)) {
    const found = getTsconfig(folder, 'tsconfig.json', reads)
    byFolder.set(folder, {
      path: found?.path,
      options: found?.config.compilerOptions ?? {},
      paths: found && createPathsMatcher(found),
    })
  }
  return byFolder.get(folder)!
}
