// Without `registerHooks`, Node gives the CommonJS that a loader made a `require` that has no cache, knows no other
// spelling of a file, and cannot load an ES module. Such a file gets a better one.
import { createRequire } from 'node:module'
import { relative } from 'node:path'
import { isSource } from '../paths.ts'

/** The file that each specifier means, and whether the loader makes an ES module of it. */
export type Required = Record<string, { path: string; isModule: boolean }>

const KEY = 'ingress.require'

/** Runs in the app's thread. */
export function offerRequire(): void {
  Object.defineProperty(globalThis, Symbol.for(KEY), { value: requireFor, configurable: true })
}

/** Makes compiled code take what `offerRequire` left for it. No line moves. */
export function withRequire(code: string, required: Required): string {
  const statement = `require = globalThis[Symbol.for("${KEY}")](require, __filename, ${JSON.stringify(required)});`
  return code.replace(/^(#!.*\n)?("use strict";)?/, (start) => start + statement)
}

function requireFor(limited: NodeJS.Require, file: string, required: Required): NodeJS.Require {
  const whole = createRequire(file)
  const load = (specifier: string): unknown => {
    const { path, isModule } = Object.hasOwn(required, specifier)
      ? required[specifier]
      : { path: specifier, isModule: false }
    if (isModule) {
      throw new Error(
        `${relative('.', file)} is CommonJS, and imports ${relative('.', path)}, which the loader makes an ES module. ` +
          'That needs a Node with module.registerHooks: 22.15, 23.5 or later. ' +
          'Upgrade Node, run ingress build, or make the first a .ts file with no "export =".',
      )
    }
    return isSource(path) ? limited(path) : whole(path)
  }
  return Object.assign(load, whole, { main: limited.main })
}
