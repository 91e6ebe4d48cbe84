import { IngressError } from '@ingress/di'

/**
 * Loads an addon's optional peer dependency, from the module at a URL. A missing one gives the install command. A bundler
 * includes the package only if it sees a `require` of it, so `bundled` is a function that tries that, and catches its failure.
 */
export function requirePeer<T>(name: string, from: string, bundled?: () => unknown): T {
  const { createRequire } = process.getBuiltinModule('node:module')
  // A CommonJS bundle has no URL of its own.
  const require = createRequire(from ?? process.argv[1] ?? `${process.cwd()}/`)
  try {
    return ((bundled && withGlobalRequire(require, bundled)) ?? require(name)) as T
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException
    if (code !== 'MODULE_NOT_FOUND' || !message.includes(`'${name}'`)) throw cause
    const [install] = /^(@[^/]+\/)?[^/]+/.exec(name)!
    throw new IngressError('APP_MISSING_PEER', `This addon needs the package ${install}. Run: npm install ${install}`, {
      cause,
    })
  }
}

/** In an ES module bundle, CommonJS code finds Node's own modules through a global `require`, if there is one. */
function withGlobalRequire(require: NodeJS.Require, load: () => unknown): unknown {
  if ('require' in globalThis) return load()
  Object.assign(globalThis, { require })
  try {
    return load()
  } finally {
    Reflect.deleteProperty(globalThis, 'require')
  }
}
