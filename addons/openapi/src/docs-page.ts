import { readFile } from 'node:fs/promises'
import { join } from 'node:path'
import { html, requirePeer, type Context, type Html } from 'ingress'

const SCRIPT = 'text/javascript; charset=utf-8'
const ASSETS = new Map([
  ['swagger-ui.css', 'text/css; charset=utf-8'],
  ['swagger-ui-bundle.js', SCRIPT],
])

// A file and not an inline script, so that the page also works under a strict content security policy.
// A document with no servers of its own is tried against the app that served the page, under whatever prefix.
const START = `const { url, root } = document.body.dataset
fetch(url).then((response) => response.json()).then((spec) => {
  spec.servers ??= [{ url: new URL(root, location.href).href.replace(/\\/$/, '') }]
  SwaggerUIBundle({ spec, dom_id: '#docs', validatorUrl: null })
})`

/** The folder of Swagger UI's files. Throws with the install command if it is missing. */
export function assetFolder(): string {
  return requirePeer<() => string>('swagger-ui-dist/absolute-path.js', import.meta.url)()
}

export function docsPage(title: string, links: { assets: string; document: string; root: string }): Html {
  return html`<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="${links.assets}swagger-ui.css">
<body data-url="${links.document}" data-root="${links.root}">
<div id="docs"></div>
<script src="${links.assets}swagger-ui-bundle.js"></script>
<script src="${links.assets}start.js"></script>
</body>
</html>`
}

export function isAsset(name: string): boolean {
  return name === 'start.js' || ASSETS.has(name)
}

export async function sendAsset(context: Context, name: string): Promise<void> {
  context.body = name === 'start.js' ? START : await readFile(join(assetFolder(), name))
  context.setHeader('content-type', ASSETS.get(name) ?? SCRIPT)
  context.setHeader('cache-control', 'max-age=3600')
}
