import { createHash } from 'node:crypto'
import markup from './page/index.html?raw'
import script from './page/script.js?raw'
import style from './page/style.css?raw'

/** A browser hashes a script with its line ends made into newlines. */
const SCRIPT = script.replaceAll('\r\n', '\n')

/** The panel as one answer, so that only one address needs the token. */
export const PAGE = markup
  .replace('<style></style>', () => `<style>${style}</style>`)
  .replace('<script></script>', () => `<script>${SCRIPT}</script>`)

/** The page's content security policy, under which no script runs but its own. */
export const POLICY = [
  "default-src 'none'",
  "connect-src 'self'",
  'img-src data:',
  "style-src 'unsafe-inline'",
  "frame-ancestors 'none'",
  `script-src 'sha256-${createHash('sha256').update(SCRIPT).digest('base64')}'`,
].join('; ')
