import { existsSync } from 'node:fs'
import { Compiler } from './compiler.ts'
import { configOf, forgetConfigs } from './config.ts'
import { mayCallNext } from './emit/awaits-next.ts'
import { isInstalled, isSource } from './paths.ts'

/** The part of Vite's `Plugin` that this one has. */
export interface IngressPlugin {
  name: string
  enforce: 'pre'
  transform(
    this: { addWatchFile(path: string): void },
    code: string,
    id: string,
  ): { code: string; map: string | null } | undefined
  watchChange(): void
  closeBundle(): void
}

/** A plugin for Vite and vitest that gives classes their signatures. `include` limits it to the files that match. */
export default function ingress({ include }: { include?: RegExp } = {}): IngressPlugin {
  let compiler: Compiler | undefined
  const forget = (): void => {
    compiler?.close()
    compiler = undefined
    forgetConfigs()
  }

  return {
    name: 'ingress',
    enforce: 'pre',
    transform(text, id) {
      const file = id.replace(/\?.*/, '')
      const isOurs =
        isSource(file) && !isInstalled(file) && !/[?&](raw|url)\b/.test(id) && (!include || file.search(include) >= 0)
      if (!isOurs) return undefined
      if (!/\b(class|InjectionToken)\b/.test(text)) {
        // Such a file needs no types, so it stays TypeScript for Vite to compile. No line moves.
        const marked = mayCallNext(text) && (compiler ??= new Compiler()).markMiddleware(file, text)
        return marked ? { code: marked, map: null } : undefined
      }
      if (!existsSync(file)) return undefined

      const { code, map, warnings } = (compiler ??= new Compiler()).compile(file, { use: 'vite', text })
      for (const warning of warnings) console.warn(warning)
      // Vite does not see an import that only a type came through.
      const project = compiler.projectOf(configOf(file))
      const sources = project.reachedFrom(file, project.checkerProgram())
      for (const path of sources) if (path !== file && isSource(path) && !isInstalled(path)) this.addWatchFile(path)
      return { code, map: JSON.stringify({ ...map, sources: [file] }) }
    },
    watchChange: forget,
    closeBundle: forget,
  }
}
