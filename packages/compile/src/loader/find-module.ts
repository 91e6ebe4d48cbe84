import { statSync } from 'node:fs'

/** The file that an import means, whether it is written `./x.ts`, `./x.js` or `./x`. */
export function findModule(path: string, prefersTypeScript: boolean): string | undefined {
  const sources = [path.replace(/\.(m?)js$/, '.$1ts'), path.replace(/\.jsx?$/, '.tsx')]
  const completed = ['.ts', '.tsx', '.js', '.json', '/index.ts', '/index.tsx', '/index.js'].map(
    (ending) => path + ending,
  )
  return [...(prefersTypeScript ? [...sources, path] : [path, ...sources]), ...completed].find(isFile)
}

function isFile(path: string): boolean {
  try {
    return statSync(path).isFile()
  } catch {
    return false
  }
}
