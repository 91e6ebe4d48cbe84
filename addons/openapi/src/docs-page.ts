import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { html, requirePeer, type Context } from 'ingress'
import PAGE from './page/index.html?raw'
import START from './page/start.js?raw'

const SCRIPT = 'text/javascript; charset=utf-8'
const ASSETS = new Map([
  ['swagger-ui.css', 'text/css; charset=utf-8'],
  ['swagger-ui-bundle.js', SCRIPT],
])

/** The folder of Swagger UI's files. Throws with the install command if it is missing. */
export function assetFolder(): string {
  return requirePeer<() => string>('swagger-ui-dist/absolute-path.js', import.meta.url)()
}

export function sendPage(context: Context, values: Record<'title' | 'assets' | 'document' | 'root', string>): void {
  const escaped = (_placeholder: string, name: keyof typeof values): string => String(html`${values[name]}`)
  context.body = PAGE.replace(/\{\{(\w+)\}\}/g, escaped)
  context.setHeader('content-type', 'text/html; charset=utf-8')
}

export function isAsset(name: string): boolean {
  return name === 'start.js' || ASSETS.has(name)
}

export async function sendAsset(context: Context, name: string): Promise<void> {
  context.body = name === 'start.js' ? START : await readFile(join(assetFolder(), name))
  context.setHeader('content-type', ASSETS.get(name) ?? SCRIPT)
  context.setHeader('cache-control', 'max-age=3600')
}
