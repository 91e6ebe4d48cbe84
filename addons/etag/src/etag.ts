import { createHash } from 'node:crypto'
import type { Context, Middleware } from 'ingress'

/** Tags whole answers to GET and HEAD, and answers 304 where the client's copy is current. */
export function etag(): Middleware {
  return (context, next) => {
    if (context.method === 'GET' || context.method === 'HEAD') context.beforeSend(validate)
    return next()
  }
}

function validate(context: Context, payload: string | Uint8Array | undefined): void {
  if (context.status !== 200) return
  // The tag is weak, since compression may change the bytes after this.
  if (payload !== undefined && context.getHeader('etag') === undefined) {
    context.setHeader('etag', `W/"${createHash('sha1').update(payload).digest('base64url')}"`)
  }
  if (isCurrent(context)) context.status = 304
}

/** By RFC 9110, 13.2.2: a date counts only where no tag was sent. */
function isCurrent(context: Context): boolean {
  const [sent, tag] = [context.header('if-none-match'), context.getHeader('etag')?.toString()]
  if (sent !== undefined) {
    const tags: string[] = sent.match(/"[^"]*"|[^\s,W/"][^\s,]*/g) ?? []
    return tag !== undefined && (sent.trim() === '*' || tags.includes(tag.replace(/^W\//, '')))
  }
  const [since, changed] = [context.header('if-modified-since'), context.getHeader('last-modified')]
  return since !== undefined && since.endsWith('GMT') && Date.parse(String(changed)) <= Date.parse(since)
}
