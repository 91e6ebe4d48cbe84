import module from 'node:module'
import type { LoaderOptions } from './hooks.ts'
import { offerRequire } from './require-on-old-node.ts'

/** Lets this process import TypeScript from now on. */
export function registerLoader(data: LoaderOptions = {}): void {
  process.setSourceMapsEnabled(true)
  const { registerHooks } = module as { registerHooks?(hooks: object): unknown }
  if (!registerHooks) {
    offerRequire()
    return module.register('./loader-hooks.js', import.meta.url, { data: { ...data, isOffThread: true } })
  }
  const { initialize, resolve, load } = module.createRequire(import.meta.url)('./loader-hooks.js')
  initialize(data)
  registerHooks({ resolve, load })
}
