import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { html, requirePeer, type Context, type Html } from 'ingress'

const SCRIPT = 'text/javascript; charset=utf-8'
const ASSETS = new Map([
  ['swagger-ui.css', 'text/css; charset=utf-8'],
  ['swagger-ui-bundle.js', SCRIPT],
])

// A file and not an inline script, so that the page also works under a strict content security policy.
const START = `SwaggerUIBundle({ url: document.body.dataset.url, dom_id: '#docs', validatorUrl: null })`

/** The folder of Swagger UI's files. Throws with the install command if it is missing. */
export function assetFolder(): string {
  return requirePeer<() => string>('swagger-ui-dist/absolute-path.js', import.meta.url)()
}

export function docsPage(title: string, docsUrl: string, documentUrl: string): Html {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${docsUrl}/swagger-ui.css">
<body data-url="${documentUrl}">
<div id="docs"></div>
<script src="${docsUrl}/swagger-ui-bundle.js"></script>
<script src="${docsUrl}/start.js"></script>
</body>
</html>`
}

export function isAsset(name: string): boolean {
  return name === 'start.js' || ASSETS.has(name)
}

export async function sendAsset(context: Context, name: string): Promise<void> {
  context.body = name === 'start.js' ? START : await readFile(join(assetFolder(), name))
  context.res.setHeader('content-type', ASSETS.get(name) ?? SCRIPT).setHeader('cache-control', 'max-age=3600')
}
