import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import type { Middleware } from 'ingress'

const WEB = join(import.meta.dirname, 'web')

/** Serves the page in web/. A real project would leave this to its bundler. */
export const page: Middleware = async (context, next) => {
  if (context.path === '/') {
    context.setHeader('content-type', 'text/html; charset=utf-8')
    context.body = await readFile(join(WEB, 'index.html'))
  } else if (context.path === '/main.js') {
    const { build } = await import('esbuild')
    const { outputFiles } = await build({
      entryPoints: [join(WEB, 'main.ts')],
      bundle: true,
      format: 'esm',
      write: false,
    })
    context.setHeader('content-type', 'text/javascript')
    context.body = outputFiles[0].text
  } else {
    await next()
  }
}
