import { statSync } from 'node:fs'
import { codeFileOf } from './paths.ts'

const ENDINGS = ['.ts', '.tsx', '.js', '.json', '/index.ts', '/index.tsx', '/index.js']

/** The file that an import means, whether it is written `./x.ts`, `./x.js` or `./x`. It is never a declaration file. */
export function findModule(named: string, prefersTypeScript: boolean): string | undefined {
  const path = codeFileOf(named)
  const sources = [path.replace(/\.([mc]?)js$/, '.$1ts'), path.replace(/\.jsx?$/, '.tsx')]
  const spelled = prefersTypeScript ? [...sources, path] : [path, ...sources]
  return [...new Set(spelled), ...ENDINGS.map((ending) => path + ending)].find(isFile)
}

export function isFile(path: string): boolean {
  try {
    return statSync(path, { throwIfNoEntry: false })?.isFile() ?? false
  } catch {
    return false
  }
}
