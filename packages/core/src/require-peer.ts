import { createRequire } from 'node:module'
import { IngressError } from '@ingress/di'

/** Loads an addon's optional peer dependency, from the module at a URL. A missing one gives the install command. */
export function requirePeer<T>(name: string, from: string): T {
  const require = createRequire(from)
  try {
    return require(name) as T
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException
    if (code !== 'MODULE_NOT_FOUND' || !message.includes(`'${name}'`)) throw cause
    const [install] = /^(@[^/]+\/)?[^/]+/.exec(name)!
    throw new IngressError('APP_MISSING_PEER', `This addon needs the package ${install}. Run: npm install ${install}`, {
      cause,
    })
  }
}
